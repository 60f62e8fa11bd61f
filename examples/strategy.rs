//! A strategy of your own: stack symbols with the same first letter become one.
//!
//! It only maps push-down symbols, so the chart engine searches it.

use cribble::approximations::storage::{Alphabet, PushDown, Replace, Role};
use cribble::approximations::strategy::Tts;
use cribble::approximations::{Budget, Storage, Strategy, Symbol};
use cribble::{Engine, Parser, Sentence, Strategies, formats};

struct FirstLetter;

impl Strategy for FirstLetter {
    type Fine = PushDown;
    type Coarse = PushDown;

    fn name(&self) -> String {
        "first-letter".to_owned()
    }

    fn approximate(&self, fine: &PushDown) -> (PushDown, impl Fn(&Replace) -> Replace) {
        let mut letters = Alphabet::new();
        let class = |(symbol, name): (Symbol, &str)| match fine.alphabet().role(symbol) {
            Role::Marker => letters.add(name, Role::Marker),
            _ => letters.intern(&name.chars().take(1).collect::<String>()),
        };
        let classes: Vec<Symbol> = fine.alphabet().names().iter().map(class).collect();
        let image = move |symbol: Symbol| classes[symbol.index()];
        let coarse = PushDown::new(letters, fine.initial().into_iter().map(&image), fine.bottom().map(&image));
        (coarse, move |replace: &Replace| replace.map(&image))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let chain = Strategies::none().then(Tts).then(FirstLetter);
    let parser = Parser::builder(formats::read_model("corpora/german.pmcfg")?).chain(chain).build()?;
    assert_eq!(parser.engine(), Engine::Chart);

    // Exactness rests on one law: every fine run has a coarse image that is no worse.
    let sentence = "den Brief hat die Frau mit dem Fahrrad gebracht";
    let samples = [parser.word(&Sentence::from_text(sentence))];
    let runs = parser.chain().expect("the grammar does not copy").check(&samples, 10, &Budget::default())?;

    let costs: Vec<f64> = parser.parse(sentence, 10).parses.iter().map(|parse| parse.cost).collect();
    println!("the law holds on {runs} runs, which cost {costs:?}");
    assert_eq!((runs, costs.len()), (4, 4));
    Ok(())
}

#[test]
fn the_strategy_keeps_all_parses() {
    main().unwrap();
}
