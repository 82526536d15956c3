//! Writing an output: compressed if its name says so, and replaced atomically if it is a file.

use super::staged::Staged;
use crate::failure::Failure;
use std::io::{self, Write};
use std::{fs::File, path::PathBuf};

#[derive(Clone, PartialEq)]
pub(super) enum Target {
    Stdout,
    /// A device or a pipe, which is written in place.
    Stream(PathBuf),
    /// A regular file, present or not, by its absolute path with links followed.
    File(PathBuf),
}

/// An output that was writable when it was claimed.
#[derive(Clone)]
pub struct Destination {
    pub(super) name: String,
    pub(super) target: Target,
    pub(super) extension: std::ffi::OsString,
}

impl Destination {
    /// Writes the whole output. A file that was there stays until the new one is complete.
    pub fn write(self, content: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<(), Failure> {
        let mut sink = self.open()?;
        let written = content(&mut sink);
        sink.finish(written)
    }

    /// Whether it is a regular file that is written uncompressed.
    pub fn is_plain_file(&self) -> bool {
        matches!(self.target, Target::File(_)) && !matches!(self.extension.to_str(), Some("gz" | "bz2"))
    }

    pub fn open(self) -> Result<Sink, Failure> {
        let opened: io::Result<(Box<dyn Write + Send>, _)> = match &self.target {
            Target::Stdout => Ok((Box::new(io::stdout()), None)),
            Target::Stream(path) => {
                File::options().write(true).open(path).map(|file| (Box::new(file) as _, None))
            }
            Target::File(path) => {
                Staged::create(path).map(|(file, staged)| (Box::new(file) as _, Some(staged)))
            }
        };
        let (plain, staged) = opened.map_err(|error| failure(&self.name, &error))?;
        let encoder = match self.extension.to_str() {
            Some("gz") => {
                Encoder::Gzip(Box::new(flate2::write::GzEncoder::new(plain, flate2::Compression::default())))
            }
            Some("bz2") => Encoder::Bzip2(bzip2::write::BzEncoder::new(plain, bzip2::Compression::default())),
            _ => Encoder::Plain(plain),
        };
        Ok(Sink { name: self.name, encoder, staged })
    }
}

fn failure(name: &str, error: &io::Error) -> Failure {
    Failure::Output(format!("cannot write {name}: {error}"))
}

enum Encoder<W: Write> {
    Plain(W),
    Gzip(Box<flate2::write::GzEncoder<W>>),
    Bzip2(bzip2::write::BzEncoder<W>),
}

/// An output on its way, unbuffered.
pub struct Sink {
    name: String,
    encoder: Encoder<Box<dyn Write + Send>>,
    staged: Option<Staged>,
}

impl Sink {
    /// Puts the output in place, if it was `written` without an error.
    pub fn finish(self, written: io::Result<()>) -> Result<(), Failure> {
        let plain = written.and_then(|()| match self.encoder {
            Encoder::Plain(plain) => Ok(plain),
            Encoder::Gzip(encoder) => encoder.finish(),
            Encoder::Bzip2(encoder) => encoder.finish(),
        });
        (plain.and_then(|mut plain| plain.flush()))
            .and_then(|()| self.staged.map_or(Ok(()), Staged::commit))
            .map_err(|error| failure(&self.name, &error))
    }

    /// Waits until a file's content is on the disk, so that a crash of the machine cannot leave it half there.
    pub fn sync(&self) -> io::Result<()> {
        self.staged.as_ref().map_or(Ok(()), Staged::sync)
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.encoder {
            Encoder::Plain(plain) => plain,
            Encoder::Gzip(encoder) => encoder,
            Encoder::Bzip2(encoder) => encoder,
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
