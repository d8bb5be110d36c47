//! Content behind deflate, with or without the header and the checksum of zlib.

use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZFlush, MZStatus, deflate};

const CHUNK: usize = 32 << 10;
const LEVEL: u8 = 6;

#[derive(Clone, Copy)]
pub enum Compression {
    None,
    Zlib,
    Deflate,
}

impl Compression {
    /// Hands the content over in small parts, so that `take` can stop a stream that holds too much.
    /// Gives how many bytes the stream has, or what is wrong with it.
    pub fn inflate<E>(
        self,
        stream: &[u8],
        mut take: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<Result<usize, String>, E> {
        let (format, name) = match self {
            Compression::None => return take(stream).map(|()| Ok(stream.len())),
            Compression::Zlib => (DataFormat::Zlib, "zlib"),
            Compression::Deflate => (DataFormat::Raw, "deflate"),
        };
        let (mut state, mut part, mut read) = (InflateState::new_boxed(format), vec![0; CHUNK], 0);
        loop {
            let step = inflate(&mut state, &stream[read..], &mut part, MZFlush::None);
            read += step.bytes_consumed;
            take(&part[..step.bytes_written])?;
            let fault = match (step.status, state.last_status()) {
                (Ok(MZStatus::StreamEnd), _) => return Ok(Ok(read)),
                (Ok(_), _) if step.bytes_consumed + step.bytes_written > 0 => continue,
                (_, TINFLStatus::Adler32Mismatch) => {
                    "the Adler-32 of this zlib stream does not match its content".to_owned()
                }
                (_, TINFLStatus::NeedsMoreInput | TINFLStatus::FailedCannotMakeProgress) => {
                    format!("truncated: this {name} stream has not ended after {read} bytes")
                }
                _ => format!("this is no {name} stream: it goes wrong in its first {read} bytes"),
            };
            return Ok(Err(fault));
        }
    }

    /// Whether the stream holds just this content.
    pub fn holds(self, stream: &[u8], mut content: &[u8]) -> bool {
        let take = |part: &[u8]| content.strip_prefix(part).map(|rest| content = rest).ok_or(());
        matches!(self.inflate(stream, take), Ok(Ok(_))) && content.is_empty()
    }

    pub fn deflate(self, content: &[u8]) -> Vec<u8> {
        match self {
            Compression::None => content.to_vec(),
            Compression::Zlib => deflate::compress_to_vec_zlib(content, LEVEL),
            Compression::Deflate => deflate::compress_to_vec(content, LEVEL),
        }
    }
}
