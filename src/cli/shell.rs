//! File names as they must be written in a command that the user will paste.

use std::path::Path;

pub fn quote(path: &Path) -> String {
    // A leading dash would be taken for a flag.
    let is_like_a_flag = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    let path = if is_like_a_flag { Path::new(".").join(path) } else { path.to_owned() };
    let is_plain = |c: char| c.is_alphanumeric() || "_-./:".contains(c) || cfg!(windows) && c == '\\';
    match path.to_str() {
        Some(text) if text.chars().all(is_plain) => text.to_owned(),
        // Double quotes suit both shells of Windows, but PowerShell expands these two inside them.
        Some(text) if cfg!(windows) && text.contains(['$', '`']) => format!("'{}'", text.replace('\'', "''")),
        _ if cfg!(windows) => format!("\"{}\"", path.display()),
        Some(text) if !text.contains(char::is_control) => format!("'{}'", text.replace('\'', r"'\''")),
        _ => format!("$'{}'", path.as_os_str().as_encoded_bytes().escape_ascii()),
    }
}
