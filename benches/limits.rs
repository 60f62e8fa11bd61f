//! How closely the limits hold, and how loading and streaming scale. `cargo bench --bench limits`

mod support;

use support::plot::rounded;
use support::{SHARED, cribble, save};

fn main() {
    let treebank = format!("{SHARED}/data/mcfg/alpino-h1v1.rules");
    let long = save(
        "long.txt",
        support::read(&format!("{SHARED}/data/mcfg/alpino-long.txt")).lines().last().expect("a sentence"),
    );
    let rules = "initial: [S]\nS → [[Var 0 0, Var 0 1, Var 0 2, T b]] (A)\nA → [[T a], [T a], [T a]] ()\n\
                 A → [[Var 0 0, Var 1 0], [Var 1 1, Var 0 1], [Var 0 2, Var 1 2]] (A, A) # 0.5";
    let (wide, hard, empty) =
        (save("wide.pmcfg", rules), save("hard.txt", &("a ".repeat(121) + "b")), save("empty.txt", ""));
    let [short_sum, long_sum] =
        [30, 9000].map(|terms| save(&format!("sum-{terms}.txt"), &("x + ".repeat(terms) + "x")));
    let (sums, pcfg) = ("corpora/arithmetic.cfg", format!("{SHARED}/data/irtg/ptb00-pcfg.irtg"));
    let tags = save("tags.txt", &"DT NN IN ".repeat(60));
    let searches: [(&str, &[&str]); _] = [
        ("span chart", &[sums, &long_sum]),
        ("tuple search", &[&wide, &hard]),
        ("ranking", &[sums, &short_sum, "-n", "999999999"]),
        ("exhaustive chart", &[&treebank, &long, "--chain", "none"]),
        ("finite layer", &[&treebank, &long, "--chain", "tts,ptk=9", "--max-states", "999999999"]),
        ("runs engine", &[&treebank, &long, "--engine", "runs", "--chain", "none"]),
        ("runs engine with TTS", &[&treebank, &long, "--engine", "runs"]),
        ("verification", &[&treebank, &long, "--verify"]),
        ("IRTG, condensed", &[&pcfg, &tags]),
    ];
    println!("| Search | Seconds with `--timeout 2` | MiB with `--max-memory 200M` |\n| --- | --- | --- |");
    for (name, args) in searches.into_iter().filter(|(name, _)| support::wanted(name)) {
        let run = |input: &str, limit: &[&str]| {
            cribble(1, &[&["parse", args[0], input, "--format", "jsonl"], &args[2..], limit].concat())
        };
        let (idle, timed, bounded) = (
            run(&empty, &[]),
            run(args[1], &["--timeout", "2", "--max-memory", "8G"]),
            run(args[1], &["--max-memory", "200M", "--timeout", "20"]),
        );
        println!(
            "| {name} | {} | {:.0} |",
            rounded(timed.wall - idle.wall),
            (bounded.megabytes - idle.megabytes) * 1e3 / 1024.0
        );
    }
    if !support::wanted("scaling") {
        return;
    }
    for lines in [10_000, 1_000_000] {
        let input = save("many.txt", &"a a b c c d\n".repeat(lines));
        println!(
            "{lines} lines: {} MB",
            rounded(cribble(1, &["parse", "corpora/cross-serial.pmcfg", &input, "-o", "/dev/null"]).megabytes)
        );
    }
    for count in [10_000, 100_000, 1_000_000] {
        let (mut rng, symbols) = (fastrand::Rng::with_seed(1), count / 10);
        let rule = |number: usize| {
            let [lhs, left, right] = [(); 3].map(|()| rng.usize(..symbols));
            match number % 4 {
                0 => format!("A{lhs} → [[T w{number}]] () # 0.1\n"),
                1 => format!("B{lhs} → [[Var 0 0], [Var 1 0]] (A{left}, A{right}) # 0.1\n"),
                2 => format!("A{lhs} → [[Var 0 0, Var 1 0, Var 0 1]] (B{left}, A{right}) # 0.1\n"),
                _ => format!("A{lhs} → [[Var 0 0, Var 1 0]] (A{left}, A{right}) # 0.1\n"),
            }
        };
        let grammar = save("large.pmcfg", &format!("initial: [A0]\n{}", (0..count).map(rule).collect::<String>()));
        println!("loading {count} rules: {} s", rounded(cribble(3, &["parse", &grammar, &empty]).cpu));
    }
}
