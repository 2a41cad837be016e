//! Spark and R write a quote within a cell as `\"`, where RFC 4180 doubles it.

/// One line of a record, read by one of the two rules.
struct Reading {
    is_sound: bool,
    ends_in_quotes: bool,
    /// Where backslashes escape quotes.
    escapes: Vec<usize>,
}

fn read(line: &[u8], delimiter: u8, mut in_quotes: bool, with_escapes: bool) -> Reading {
    let (mut at, mut is_sound, mut escapes) = (0, true, Vec::new());
    while let Some(found) = memchr::memchr2(b'"', b'\\', &line[at.min(line.len())..]) {
        at += found;
        match (line[at], line.get(at + 1)) {
            (b'\\', Some(&next @ (b'"' | b'\\'))) if with_escapes && in_quotes => {
                escapes.extend((next == b'"').then_some(at));
                at += 1;
            }
            (b'\\', _) => {}
            _ if !in_quotes => {
                in_quotes = at == 0 || line[at - 1] == delimiter;
                is_sound &= in_quotes;
            }
            (_, Some(b'"')) => at += 1,
            (_, next) => {
                is_sound &= next.is_none_or(|own| [delimiter, b'\r', b'\n'].contains(own));
                in_quotes = false;
            }
        }
        at += 1;
    }
    Reading { is_sound, ends_in_quotes: in_quotes, escapes }
}

/// Doubles the escaped quotes of a line that makes sense only so. A path that ends in a backslash stays.
pub(super) fn double_quotes(line: &mut [u8], delimiter: u8, in_quotes: bool) {
    if memchr::memchr(b'\\', line).is_none() {
        return;
    }
    let [plain, escaped] = [false, true].map(|own| read(line, delimiter, in_quotes, own));
    if escaped.is_sound && (!plain.is_sound || plain.ends_in_quotes && !escaped.ends_in_quotes) {
        escaped.escapes.into_iter().for_each(|at| line[at] = b'"');
    }
}

/// For each cell of a record, whether it begins with a quote.
pub(super) fn quoted_cells(record: &[u8], delimiter: u8) -> impl Iterator<Item = bool> {
    let (mut is_quoted, mut in_quotes, mut is_new) = (false, false, true);
    record.iter().chain([&b'\n']).filter_map(move |&byte| {
        is_quoted = if std::mem::take(&mut is_new) { byte == b'"' } else { is_quoted };
        in_quotes ^= is_quoted && byte == b'"';
        is_new = !in_quotes && [delimiter, b'\r', b'\n'].contains(&byte);
        is_new.then_some(is_quoted)
    })
}
