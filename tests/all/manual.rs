//! The commands in the README, the docs and `--help` work as they stand.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::support::{Folder, cribble, read};

/// A folder with the corpora, as in a checkout.
fn checkout() -> Folder {
    let folder = Folder::new();
    std::os::unix::fs::symlink(Path::new("corpora").canonicalize().unwrap(), folder.path("corpora")).unwrap();
    folder
}

fn shell(folder: &Folder, script: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_cribble")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut bash = Command::new("bash");
    let ran =
        bash.args(["-eo", "pipefail", "-c", script]).env("PATH", path).current_dir(folder.path("")).output().unwrap();
    assert!(ran.status.success(), "{script}\n{}", String::from_utf8_lossy(&ran.stderr));
    String::from_utf8(ran.stdout).unwrap()
}

fn pages() -> impl Iterator<Item = String> {
    let docs = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path().display().to_string());
    docs.filter(|path| path.ends_with(".md")).chain(["README.md".to_owned()])
}

/// `sh` blocks must succeed, and `console` blocks must also print what they show. `bash` blocks install or measure.
#[test]
fn the_pages_commands_run() {
    let mut commands = 0;
    for page in pages() {
        let folder = checkout();
        for block in read(&page).split("```").skip(1).step_by(2) {
            match block.split_once('\n').unwrap() {
                ("sh", script) => drop(shell(&folder, script)),
                ("console", session) => {
                    for step in format!("\n{session}").split("\n$ ").skip(1) {
                        let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                        let lines =
                            |text: &str| text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
                        assert_eq!(lines(&shell(&folder, command)), lines(shown), "{page}: {command}");
                        commands += 1;
                    }
                }
                _ => {}
            }
        }
    }
    assert!(commands > 5);
}

#[test]
fn the_pages_links_lead_somewhere() {
    for page in pages() {
        let text = read(&page);
        let prose: String = text.split('`').step_by(2).collect();
        for target in prose
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| !link.starts_with("http"))
        {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let linked = if file.is_empty() {
                text.clone()
            } else {
                read(Path::new(&page).with_file_name("").join(file).to_str().unwrap())
            };
            let is_anchor = |line: &str| {
                let heading = line.trim_start_matches(['#', ' ']).to_lowercase();
                line.starts_with('#') && heading.replace(',', "").replace(' ', "-") == anchor
            };
            assert!(anchor.is_empty() || linked.lines().any(is_anchor), "{page}: {target}");
        }
    }
}

#[test]
fn every_command_has_examples_that_run_a_man_page_and_completions() {
    let (folder, help, completions) =
        (checkout(), cribble(&["--help"], "").ok(), cribble(&["completions", "zsh"], "").ok());
    shell(&folder, "cribble man -o pages");
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name));
    let names: Vec<&str> = names.collect();
    assert!(names.len() >= 12, "{help}");
    for name in names {
        let help = shell(&folder, &format!("COLUMNS=500 cribble {name} --help"));
        let examples = help.split("Examples:\n").nth(1).unwrap_or_else(|| panic!("{name} has no examples"));
        assert!(examples.contains(&format!("cribble {name}")) && completions.contains(name));
        assert!(read(&folder.path(&format!("pages/cribble-{name}.1"))).contains("SYNOPSIS"));
        assert!(read("docs/cli.md").contains(&format!("`cribble {name}")), "docs/cli.md lacks {name}");
        // The whole experiment has a test of its own.
        if name != "experiment" {
            shell(&folder, examples);
        }
    }
}
