//! Gzip streams as `gzip -d` takes them: any number of members, and zeros as padding.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

pub(super) struct Members<R> {
    /// `None` after the last.
    current: Option<GzDecoder<R>>,
}

impl<R: BufRead> Members<R> {
    pub fn new(compressed: R) -> Self {
        Self { current: Some(GzDecoder::new(compressed)) }
    }
}

/// Whether anything follows the zeros.
fn skip_padding(reader: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ready = reader.fill_buf()?;
        match ready.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ready.is_empty()),
            zeros => reader.consume(zeros),
        }
    }
}

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.current {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_padding(member.get_mut())?;
            self.current = self.current.take().filter(|_| has_more).map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}
