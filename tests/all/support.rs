//! Running the binary, and finding files.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

/// The path of a file in `../shared/data`. Without that folder the test says that it skips; in CI it fails.
macro_rules! shared {
    ($($path:tt)*) => {
        match $crate::support::find_shared(&format!($($path)*)) {
            Some(path) => path,
            None => return,
        }
    };
}
pub(crate) use shared;

pub fn find_shared(path: &str) -> Option<String> {
    let data = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data");
    if Path::new(data).is_dir() {
        return Some(format!("{data}/{path}"));
    }
    assert!(std::env::var_os("CI").is_none(), "../shared is missing");
    // Unlike `eprintln!`, this shows although the test passes.
    let _ = writeln!(
        std::io::stderr(),
        "skipping {}: ../shared is missing",
        std::thread::current().name().unwrap_or("a test")
    );
    None
}

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cribble"));
    command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn cribble(args: &[&str], input: impl AsRef<[u8]>) -> Ran {
    let mut child = command(args).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    std::thread::spawn(move || stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(!err.contains("panicked"), "{args:?}: {err}");
    Ran { code: output.status.code().unwrap_or_else(|| panic!("{args:?} was killed: {err}")), out, err }
}

impl Ran {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}", self.err);
        self.out
    }

    #[track_caller]
    pub fn fails_with(&self, code: i32, message: &str) {
        assert!(self.code == code && self.err.contains(message), "expected {code} and `{message}`: {self:?}");
    }

    pub fn records(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// The JSON records of a `cribble parse` that must succeed.
#[track_caller]
pub fn parse(grammar: &str, flags: &[&str], input: impl AsRef<[u8]>) -> Vec<Value> {
    let ran = cribble(&[&["parse", grammar, "--format", "jsonl"], flags].concat(), input);
    assert_eq!(ran.code, 0, "{grammar} {flags:?}: {}", ran.err);
    ran.records()
}

pub fn costs(record: &Value) -> Vec<f64> {
    record["parses"].as_array().unwrap().iter().map(|parse| parse["cost"].as_f64().unwrap()).collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], context: impl std::fmt::Debug) {
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6);
    assert!(agree, "found {found:?}, expected {expected:?}: {context:?}");
}

/// A folder that is removed at the end of a test.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("with space ").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

pub fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// The texts between the tags of a well-formed document.
pub fn xml_text(document: &str) -> Vec<String> {
    let mut reader = quick_xml::Reader::from_str(document);
    while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
    let texts =
        document.split('<').filter_map(|part| Some(part.split_once('>')?.1.trim())).filter(|text| !text.is_empty());
    texts.map(|text| quick_xml::escape::unescape(text).unwrap().into_owned()).collect()
}
