//! The one error type.

use std::fmt;

use cribble_approximations::Limit;

/// The result of anything that reads input or builds a parser.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and where in which file if that is known.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, Default)]
struct Details {
    message: String,
    file: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
    /// The offending text, and the number of its characters before the fault.
    excerpt: Option<(String, usize)>,
    io: Option<std::io::ErrorKind>,
    is_limit: bool,
    is_usage: bool,
    /// All faults in the same file, where they are known.
    all: Vec<Error>,
}

/// How many characters of a long line are shown on either side of a fault.
const CONTEXT: usize = 60;

impl Error {
    /// An error that says `message`.
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// Says that an input is too large, rather than faulty.
    pub(crate) fn limit(message: String) -> Self {
        Self(Box::new(Details { message, is_limit: true, ..Details::default() }))
    }

    /// Says that something was asked for that cannot be had, whatever the input.
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), is_usage: true, ..Details::default() }))
    }

    pub(crate) fn is_usage(&self) -> bool {
        self.0.is_usage
    }

    pub(crate) fn stopped(limit: Limit) -> Self {
        Self::limit(limit.to_string())
    }

    /// Whether a limit of time or memory stopped the work, as opposed to a fault in the input.
    pub fn is_limit(&self) -> bool {
        self.0.is_limit
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Names the line, from 1, unless one is named already.
    #[must_use]
    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.0.line = self.0.line.or((line > 0).then_some(line));
        self
    }

    /// Places an error in a text that starts at `line` of its file.
    pub(crate) fn starting_at(mut self, line: usize) -> Self {
        self.0.line = Some(line + self.0.line.map_or(0, |within| within - 1));
        self
    }

    /// Points at the byte `offset` in the text of the line.
    pub(crate) fn pointing_at(mut self, text: &str, offset: usize) -> Self {
        let before = text.char_indices().take_while(|&(at, _)| at < offset).count();
        let skipped = before.saturating_sub(CONTEXT);
        let shown = text.chars().skip(skipped).take(2 * CONTEXT).map(|c| if c.is_control() { ' ' } else { c });
        self.0.column = Some(before + 1);
        self.0.excerpt = Some((shown.collect(), before - skipped));
        self
    }

    /// Points at the byte `offset` in a text of several lines, or at its end.
    pub(crate) fn within(self, text: &str, offset: usize) -> Self {
        let at = (0..=offset.min(text.trim_end().len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
        self.pointing_at(text[start..].lines().next().unwrap_or(""), at - start)
            .at_line(1 + text[..start].matches('\n').count())
    }

    /// Says what the error is in, before its cause.
    pub(crate) fn about(mut self, subject: &str) -> Self {
        self.0.message = format!("{subject}: {}", self.0.message);
        self
    }

    pub(crate) fn among(mut self, all: Vec<Self>) -> Self {
        self.0.all = all;
        self
    }

    pub(crate) fn all(&self) -> &[Self] {
        &self.0.all
    }

    /// The cause, without the position.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The column at fault, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.column
    }

    /// The kind of input or output error, if it is one.
    pub fn io_kind(&self) -> Option<std::io::ErrorKind> {
        self.0.io
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, file, line, column, excerpt, .. } = &*self.0;
        let numbers = [line, column].into_iter().flatten().map(usize::to_string);
        let place: Vec<String> = file.iter().cloned().chain(numbers).collect();
        if !place.is_empty() {
            write!(f, "{}{}: ", if file.is_none() { "line " } else { "" }, place.join(":"))?;
        }
        f.write_str(message)?;
        match excerpt {
            Some((text, before)) => write!(f, "\n  | {text}\n  | {:before$}^", ""),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let mut converted = Self::new(error.to_string());
        converted.0.io = Some(error.kind());
        converted
    }
}

impl From<cribble_approximations::ChainError> for Error {
    fn from(error: cribble_approximations::ChainError) -> Self {
        Self::new(error.to_string())
    }
}

/// Returns an [`Error`] with a formatted message.
macro_rules! bail {
    ($($message:tt)*) => {
        return Err($crate::util::error::Error::new(format!($($message)*)))
    };
}
pub(crate) use bail;

/// The same for an error of [usage](Error::usage).
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::util::error::Error::usage(format!($($message)*)))
    };
}
pub(crate) use refuse;
