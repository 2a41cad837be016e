//! Moves a node's rows to the two sides of a split. Inlined, its loops would lose their registers.

use crate::bag::Member;

#[derive(Default)]
pub(crate) struct Divider {
    bytes: Vec<u8>,
    rights: Vec<Member>,
}

impl Divider {
    /// Each member's byte.
    #[inline(never)]
    pub fn read(&mut self, members: &[Member], byte: impl Fn(u32) -> u8) -> &[u8] {
        self.bytes.clear();
        self.bytes.extend(members.iter().map(|member| byte(member.row)));
        &self.bytes
    }

    /// Moves the members whose byte, as last read, goes left to the front, and counts them. Each side
    /// keeps its order, and with it the runs of each class.
    #[inline(never)]
    pub fn divide(&mut self, members: &mut [Member], goes_left: impl Fn(u8) -> bool) -> usize {
        if self.rights.len() < members.len() {
            self.rights.resize(members.len(), Member::default());
        }
        let (bytes, rights) = (&self.bytes[..members.len()], &mut self.rights[..members.len()]);
        let mut lefts = 0;
        // Writing to both sides and advancing one avoids a branch that no processor can predict.
        for (position, &byte) in bytes.iter().enumerate() {
            let member = members[position];
            (members[lefts], rights[position - lefts]) = (member, member);
            lefts += usize::from(goes_left(byte));
        }
        members[lefts..].copy_from_slice(&rights[..bytes.len() - lefts]);
        lefts
    }
}
