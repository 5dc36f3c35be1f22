// Writes Int63 of a seeded math/rand as 64-bit words until the pipe closes.
package main

import (
	"encoding/binary"
	"math/rand"
	"os"
)

func main() {
	source := rand.New(rand.NewSource(1))
	block := make([]byte, 1<<16)
	for {
		for at := 0; at < len(block); at += 8 {
			binary.LittleEndian.PutUint64(block[at:], uint64(source.Int63()))
		}
		if _, err := os.Stdout.Write(block); err != nil {
			return
		}
	}
}
