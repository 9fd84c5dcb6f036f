//! Finds tables, lists and strings in a FlatBuffer. `None` means absent or damaged.

/// A place in a FlatBuffer.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Place<'a> {
    /// The buffer's root table.
    pub fn root(bytes: &'a [u8]) -> Option<Self> {
        Self { bytes, at: 0 }.follow()
    }

    pub fn read<const N: usize>(self) -> Option<[u8; N]> {
        self.bytes.get(self.at..)?.first_chunk().copied()
    }

    fn after(self, count: usize) -> Self {
        Self { at: self.at.saturating_add(count), ..self }
    }

    /// The table or list that the offset here points to.
    pub fn follow(self) -> Option<Self> {
        Some(self.after(u32::from_le_bytes(self.read()?) as usize))
    }

    /// A field of the table here, unless it was left out.
    pub fn field(self, number: usize) -> Option<Self> {
        // A table points back to its index: two lengths, and then each field's offset.
        let back = i32::from_le_bytes(self.read()?) as isize;
        let index = Self { at: self.at.checked_add_signed(back.checked_neg()?)?, ..self };
        let entry = |place| Some(usize::from(u16::from_le_bytes(index.after(place).read()?)));
        let place = 2 * (2 + number);
        let offset = if place < entry(0)? { entry(place)? } else { 0 };
        (offset > 0).then(|| self.after(offset))
    }

    /// The string that the offset here points to.
    pub fn text(self) -> Option<&'a str> {
        let string = self.follow()?;
        let length = u32::from_le_bytes(string.read()?) as usize;
        str::from_utf8(self.bytes.get(string.after(4).at..)?.get(..length)?).ok()
    }

    /// The tables in the list that the offset here points to.
    pub fn tables(self) -> Option<Vec<Self>> {
        let list = self.follow()?;
        let length = u32::from_le_bytes(list.read()?) as usize;
        (1..=length).map(|number| list.after(4 * number).follow()).collect()
    }
}
