//! How a size is written on a command line, for the VM and for a description alike.

/// Bytes, or binary multiples of them: `4096`, `512k`, `1.5G`, `64MB`, `64MiB`.
pub fn size(text: &str) -> Result<usize, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &*text[number.len()..].to_ascii_lowercase() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let bytes = number.parse::<f64>().ok().zip(unit).map(|(count, unit)| count * 2f64.powi(unit));
    match bytes {
        Some(bytes) if bytes >= isize::MAX as f64 => Err("the size is too large".to_owned()),
        Some(bytes) if bytes >= 1.0 => Ok(bytes as usize),
        _ => Err("expected a size above 0, such as 4096, 512K, 64M or 2G".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::size;

    #[test]
    fn sizes_are_binary_multiples() {
        let texts = ["4096", "512k", "64M", "64MiB", "1.5GB"];
        assert_eq!(texts.map(size), [4096, 512 << 10, 64 << 20, 64 << 20, 3 << 29].map(Ok));
    }
}
