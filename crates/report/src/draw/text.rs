//! Fitting text without a font at hand.

/// Text as XML allows it, on one line, and cut after `most` characters.
pub fn tidy(text: &str, most: usize) -> String {
    let allowed = |letter: char| match letter {
        '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ if letter.is_control() => ' ',
        _ => letter,
    };
    let mut letters = text.chars().map(allowed);
    let mut kept: String = letters.by_ref().take(most).collect();
    kept.extend(letters.next().map(|_| '…'));
    kept
}

/// The width in DejaVu Sans, the widest font that is likely to stand in for Arial.
pub fn width(text: &str, size: f64) -> f64 {
    let ems = |letter: char| match letter {
        'i' | 'j' | 'l' | 'I' | 'J' | '\'' => 0.3,
        ' ' | '.' | ',' | ':' | ';' | '/' => 0.34,
        'f' | 't' | 'r' | '-' | '(' | ')' | '[' | ']' => 0.41,
        's' | 'c' | 'z' => 0.55,
        'w' | 'M' | '+' | '<' | '>' | '=' | '#' | '~' | '^' | '−' | '×' | '±' => 0.86,
        'm' | '%' | 'W' | '@' | 'Æ' | 'æ' | 'Œ' | 'œ' => 1.0,
        // Greek and Cyrillic, then the scripts whose letters fill a square.
        '\u{370}'..='\u{52f}' if letter.is_lowercase() => 0.75,
        '\u{250}'.. => 1.0,
        _ if letter.is_uppercase() || letter == '&' => 0.78,
        _ => 0.64,
    };
    text.chars().map(ems).sum::<f64>() * size
}

/// The text, cut with an ellipsis if it is wider than `room`.
pub fn shorten(text: &str, size: f64, room: f64) -> String {
    let mut text = tidy(text, 200);
    if width(&text, size) > room {
        while width(&text, size) + size > room && text.pop().is_some() {}
        text.push('…');
    }
    text
}

/// At most `most` lines, none wider than `room`.
pub fn wrap(text: &str, size: f64, room: f64, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in tidy(text, 600).split_whitespace() {
        let is_last = lines.len() >= most;
        match lines.last_mut() {
            Some(line) if is_last || width(&format!("{line} {word}"), size) <= room => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| shorten(line, size, room)).collect()
}
