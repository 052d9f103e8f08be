//! Unpacks gzip as the `gzip` program does: one member after another, and zeros at the end are padding.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub(super) struct Gunzipped<R> {
    /// `None` after the last member.
    member: Option<GzDecoder<BufReader<R>>>,
}

/// Tells a fault in the packing from one in the text, which needs other advice.
#[derive(Debug)]
pub(super) struct DamagedGzip(io::Error);

impl<R: Read> Gunzipped<R> {
    pub fn new(packed: R) -> Self {
        Self { member: Some(GzDecoder::new(BufReader::with_capacity(1 << 15, packed))) }
    }

    fn begin_next_member(&mut self) -> io::Result<()> {
        let Some(finished) = self.member.take() else { return Ok(()) };
        let mut rest = finished.into_inner();
        loop {
            let ahead = rest.fill_buf()?;
            match ahead.iter().take_while(|&&byte| byte == 0).count() {
                _ if ahead.is_empty() => return Ok(()),
                0 => break,
                zeros => rest.consume(zeros),
            }
        }
        self.member = Some(GzDecoder::new(rest));
        Ok(())
    }
}

impl<R: Read> Read for Gunzipped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            match member.read(buffer) {
                Ok(0) if !buffer.is_empty() => self.begin_next_member()?,
                Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
                    return Err(io::Error::other(DamagedGzip(error)));
                }
                result => return result,
            }
        }
        Ok(0)
    }
}

impl std::fmt::Display for DamagedGzip {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the gzip stream is damaged: {}", self.0)
    }
}

impl std::error::Error for DamagedGzip {}
