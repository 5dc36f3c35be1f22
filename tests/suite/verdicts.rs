//! Sound numbers that are easily taken for faulty ones, and faults that are easily missed or misnamed.

use crate::samples::*;

#[test]
fn labels_in_any_script_and_encoding_leave_a_table_text() {
    for label in ["опыт первый, повтор", "第一回の実験と測定", "التجربة الأولى", "πρώτο πείραμα"]
    {
        let table =
            |spec| lines(&numbers(spec, 2000), |row, word| format!("{row};{label};{:.6}\n", unit(word)));
        let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
        let in_a_code_page = |text: String| {
            text.chars().map(|letter| u8::try_from(letter).unwrap_or(letter as u8 | 0xc0)).collect()
        };
        for encode in [String::into_bytes, utf16, in_a_code_page] {
            assert_passes(encode(table("chacha8")), "column 3");
            assert_named(encode(table("lfg:17,5")), &[17, 5], "column 3");
        }
    }
}
