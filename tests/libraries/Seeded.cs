// Writes a seeded System.Random as 32-bit words, 4,000,000 of them.
using System;
using System.IO;

static class Seeded {
    static void Main() {
        Random random = new Random(1);
        try {
            using (BinaryWriter writer = new BinaryWriter(new BufferedStream(Console.OpenStandardOutput())))
                for (int i = 0; i < 4000000; i++) writer.Write(random.Next());
        } catch (IOException) {
            // The reader has seen enough.
        }
    }
}
