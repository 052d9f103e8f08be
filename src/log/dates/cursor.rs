//! Takes the pieces of a timestamp from the front of its text.

pub(super) struct Cursor<'a> {
    rest: &'a [u8],
}

/// A run of digits.
#[derive(Clone, Copy)]
pub(super) struct Number {
    /// That of its first nine digits.
    pub value: u32,
    pub digits: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.as_bytes() }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    fn take_while(&mut self, is_wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let count = self.rest.iter().take_while(|&&byte| is_wanted(byte)).count();
        let (taken, rest) = self.rest.split_at(count);
        self.rest = rest;
        taken
    }

    /// Passes over any number of these marks.
    #[inline]
    pub fn skip(&mut self, marks: &[u8]) {
        while self.one_of(marks).is_some() {}
    }

    /// Takes the next byte if it is one of these marks.
    #[inline]
    pub fn one_of(&mut self, marks: &[u8]) -> Option<u8> {
        let (&first, rest) = self.rest.split_first()?;
        marks.iter().find(|&&mark| mark == first)?;
        self.rest = rest;
        Some(first)
    }

    pub fn letters(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_alphabetic())
    }

    /// Takes this word, in any letter case, unless it is the beginning of a longer one. Says whether it was there.
    pub fn word(&mut self, word: &[u8]) -> bool {
        match self.rest.split_at_checked(word.len()) {
            Some((first, rest))
                if first.eq_ignore_ascii_case(word)
                    && !rest.first().is_some_and(u8::is_ascii_lowercase) =>
            {
                self.rest = rest;
                true
            }
            _ => false,
        }
    }

    #[inline]
    pub fn number(&mut self) -> Option<Number> {
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        if digits.is_empty() {
            return None;
        }
        let value = digits.iter().take(9).fold(0, |all, digit| all * 10 + u32::from(digit - b'0'));
        Some(Number { value, digits: digits.len() })
    }

    /// Takes a colon and two digits, as minutes and seconds are written.
    pub fn sixtieths(&mut self) -> Option<u32> {
        let &[b':', tens @ b'0'..=b'9', ones @ b'0'..=b'9', ref rest @ ..] = self.rest else {
            return None;
        };
        self.rest = rest;
        Some(u32::from(tens - b'0') * 10 + u32::from(ones - b'0'))
    }
}
