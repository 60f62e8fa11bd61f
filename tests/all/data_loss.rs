//! No command replaces one of its inputs, or leaves a temporary file behind.

use crate::support::{Folder, command, cribble, read};

const REFUSAL: &str = "is also an input";
const TREES: &str = "(S (NP (N dogs)) (VP (V bark)))\n(S (NP (N cats)) (VP (V purr)))\n";

fn names(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn no_command_replaces_an_input() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("bank/deep")).unwrap();
    for name in ["a.mrg", "b.mrg", "bank/1.mrg", "bank/deep/2.mrg"] {
        folder.file(name, TREES);
    }
    folder.file("s.txt", "dogs bark\n");
    folder.file("p.prm", "LABELED 1\n");
    folder.file("heads", "S left-to-right VP\n");
    folder.file("classes", "Phrase [NP, VP]\nR *\n");
    folder.file("r.rewrites", "(A B (C D _)) -> (A (C B D) _)\n");
    folder.file("results.csv", "dogs bark\n");
    folder.file("plan.toml", "[[grammars]]\nfile = \"g.pmcfg\"\ninput = \"results.csv\"\n");
    let run = |line: &str| command(&line.split(' ').collect::<Vec<_>>()).current_dir(folder.path("")).output().unwrap();
    for line in ["extract a.mrg -o g.pmcfg", "extract a.mrg -o g.rules"] {
        assert!(run(line).status.success());
    }
    let before = names(&folder);
    for (line, input) in [
        ("extract a.mrg -o ./a.mrg", "a.mrg"),
        ("extract a.mrg --head-rules heads -o heads", "heads"),
        ("convert a.mrg b.mrg --first 1 --to tokens -o b.mrg", "b.mrg"),
        ("convert bank --first 1 --to tokens -o bank/deep/2.mrg", "bank/deep/2.mrg"),
        ("convert g.rules --to bitpar -o g.gram", "g.lex"),
        ("parse g.rules s.txt -o g.lex", "g.lex"),
        ("parse g.pmcfg s.txt -o s.txt", "s.txt"),
        ("parse g.pmcfg s.txt --chain tts,rlb=classes -o classes", "classes"),
        ("compile g.pmcfg -o g.pmcfg", "g.pmcfg"),
        ("inspect g.pmcfg -o g.pmcfg", "g.pmcfg"),
        ("eval a.mrg b.mrg --params p.prm -o p.prm", "p.prm"),
        ("draw a.mrg -o a.mrg", "a.mrg"),
        ("rewrite r.rewrites a.mrg -o a.mrg", "a.mrg"),
        ("learn-rewrites a.mrg -o a.mrg", "a.mrg"),
        ("experiment plan.toml -o .", "results.csv"),
    ] {
        let content = read(&folder.path(input));
        let ran = run(line);
        let message = String::from_utf8_lossy(&ran.stderr);
        assert!(ran.status.code() == Some(1) && message.contains(REFUSAL), "{line}: {message}");
        assert_eq!(read(&folder.path(input)), content, "{line}");
        assert_eq!(names(&folder), before, "{line}");
    }
    assert!(run("convert a.mrg --to tokens -o b.mrg").status.success());
    assert_eq!(read(&folder.path("b.mrg")), "dogs bark\ncats purr\n");
}

#[cfg(unix)]
#[test]
fn an_input_is_known_by_any_name() {
    let folder = Folder::new();
    let input = folder.file("a.mrg", TREES);
    std::os::unix::fs::symlink(&input, folder.path("soft")).unwrap();
    std::fs::hard_link(&input, folder.path("hard")).unwrap();
    for link in ["soft", "hard"].map(|name| folder.path(name)) {
        cribble(&["draw", &input, "-o", &link], "").fails_with(1, REFUSAL);
        cribble(&["draw", &link, "-o", &input], "").fails_with(1, REFUSAL);
    }
    let open = || std::fs::File::options().read(true).append(true).open(&input).unwrap();
    for ran in
        [command(&["draw", "-o", &input]).stdin(open()).output(), command(&["draw", &input]).stdout(open()).output()]
    {
        assert!(String::from_utf8_lossy(&ran.unwrap().stderr).contains(REFUSAL));
    }
    assert_eq!(read(&input), TREES);
    cribble(&["draw", "/dev/null", "-o", "/dev/null"], "").ok();
}

#[test]
fn the_library_saves_over_what_it_has_loaded() {
    use cribble::Model;
    use cribble::formats::{GrammarFormat, read_model};
    let folder = Folder::new();
    let path = folder.file("g.pmcfg", "% gone after saving\ninitial: [S]\nS → [[T a]] ()\n");
    let Ok(Model::Grammar(grammar)) = read_model(&path) else { panic!("this is a grammar") };
    GrammarFormat::Pmcfg.save(&grammar, &path).unwrap();
    assert!(!read(&path).contains("gone"));
}

#[test]
fn a_missing_folder_is_named() {
    let folder = Folder::new();
    let message = format!("the folder {} does not exist", folder.path("absent"));
    cribble(&["draw", "-o", &folder.path("absent/x")], TREES).fails_with(1, &message);
}

#[cfg(unix)]
#[test]
fn signals_leave_no_file() {
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    for (signal, is_ignored) in
        [(libc::SIGTERM, false), (libc::SIGHUP, false), (libc::SIGINT, false), (libc::SIGHUP, true)]
    {
        let folder = Folder::new();
        let mut command = command(&["convert", "-", "--to", "tokens", "-o", &folder.path("out")]);
        let action = if is_ignored { libc::SIG_IGN } else { libc::SIG_DFL };
        // SAFETY: `signal` may be called between `fork` and `exec`.
        unsafe {
            command.pre_exec(move || {
                libc::signal(signal, action);
                Ok(())
            })
        };
        let mut child = command.spawn().unwrap();
        let stdin = child.stdin.take();
        while names(&folder).is_empty() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        // SAFETY: the child has not been waited for, so the id is still its own.
        unsafe { libc::kill(child.id() as i32, signal) };
        if is_ignored {
            drop(stdin);
            assert!(child.wait().unwrap().success());
            assert_eq!(names(&folder), ["out"]);
        } else {
            let status = child.wait().unwrap();
            assert!(if signal == libc::SIGINT { status.code() == Some(130) } else { status.signal() == Some(signal) });
            assert_eq!(names(&folder), [""; 0]);
        }
    }
}

#[test]
fn a_failed_run_keeps_both_the_old_results_and_its_own() {
    let folder = Folder::new();
    let output = folder.file("out.discbracket", "old\n");
    let flags = ["parse", "corpora/cross-serial.pmcfg", "--input-format", "tagged", "-o", &output];
    for name in ["failed-1-out.discbracket", "failed-2-out.discbracket"] {
        cribble(&flags, "w/a x/b y/c z/d\nuntagged\n").fails_with(1, name);
        assert!(read(&output) == "old\n" && read(&folder.path(name)).contains("0=w"));
    }
}

#[test]
fn a_lexicon_is_only_replaced_with_its_own_rules() {
    let folder = Folder::new();
    let extract = |name: &str| cribble(&["extract", "-", "-o", &folder.path(name)], TREES);
    let lexicon = folder.file("mine.lex", "mine\n");
    extract("mine.rules").fails_with(1, "mine.lex");
    assert_eq!(read(&lexicon), "mine\n");
    extract("g.rules").ok();
    extract("g.rules").ok();
    extract("g.gram").fails_with(1, "g.lex");
}

#[cfg(unix)]
#[test]
fn links_stay_and_protection_holds() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("second", folder.path("first")).unwrap();
    std::os::unix::fs::symlink("absent", folder.path("second")).unwrap();
    let convert = || cribble(&["convert", "-", "--to", "tokens", "-o", &folder.path("first")], TREES);
    convert().ok();
    assert_eq!(read(&folder.path("absent")), "dogs bark\ncats purr\n");
    std::fs::set_permissions(folder.path("absent"), std::os::unix::fs::PermissionsExt::from_mode(0o444)).unwrap();
    // Root may write to any file.
    let may_write = std::fs::File::options().write(true).open(folder.path("absent")).is_ok();
    assert_eq!(convert().code, i32::from(!may_write));
}
