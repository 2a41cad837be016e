//! Damages an input.

use nfsrd_core::sampling::Rng;

/// Values at the edges of the integer and floating types, as text.
const EDGES: &str = "0 -1 99999 4294967296 9223372036854775807 -9223372036854775808 \
                     170141183460469231731687303715884105727 1e308 -1e308 1e-320 1e999 inf nan";
const BINARY_EDGES: [&[u8]; 7] = [
    &[0; 4],
    &[0xff; 4],
    &[0xff, 0xff, 0xff, 0x7f],
    &[0, 0, 0, 0x80],
    &[0xff, 0xff, 0xff, 0xff, 0x0f],
    &f64::MAX.to_le_bytes(),
    &f64::NAN.to_le_bytes(),
];

fn pick<'a, T>(items: &'a [T], rng: &mut Rng) -> &'a T {
    &items[rng.below(items.len())]
}

/// One of the `parents` with a few changes. `words` are those of its format.
pub fn mutant(parents: &[Vec<u8>], words: &[&str], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = pick(parents, rng).clone();
    for _ in 0..1 << rng.below(4) {
        let start = rng.below(bytes.len() + 1);
        let longest = 1 << rng.below(7);
        let end = (start + 1 + rng.below(longest)).min(bytes.len());
        let overwritten = |piece: Vec<u8>| ((start + piece.len()).min(bytes.len()), piece);
        // Where a format has no words it is binary, and most changes must keep its offsets.
        let kinds = if words.is_empty() { 4 + usize::from(rng.below(8) == 0) * 3 } else { 10 };
        let (end, piece) = match rng.below(kinds) {
            0 => overwritten(vec![rng.below(256) as u8]),
            1 => overwritten(vec![bytes.get(start).unwrap_or(&0) ^ 1 << rng.below(8)]),
            2 => overwritten(vec![rng.below(10) as u8 + if words.is_empty() { 0 } else { b'0' }]),
            3 if words.is_empty() => overwritten(pick(&BINARY_EDGES, rng).to_vec()),
            3 => {
                let digits = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
                (start + digits, pick(&Vec::from_iter(EDGES.split(' ')), rng).as_bytes().to_vec())
            }
            4 => (if rng.below(8) == 0 { bytes.len() } else { end }, Vec::new()),
            5 => (end, bytes[start..end].repeat(1 << rng.below(9))),
            6 => {
                let other = pick(parents, rng);
                let from = rng.below(other.len() + 1);
                (start, other[from..].iter().take(longest).copied().collect())
            }
            _ => (start + rng.below(2).min(end - start), pick(words, rng).as_bytes().to_vec()),
        };
        bytes.splice(start..end, piece);
    }
    bytes
}
