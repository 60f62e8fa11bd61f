//! Users' strategies get the same engine as the built-in ones.

use cribble::approximations::Strategy;
use cribble::approximations::storage::{PushDown, Replace, TreeInstruction, TreeStack};
use cribble::approximations::strategy::Tts;
use cribble::{Options, Parser, Scratch, Sentence, Strategies, formats};

use crate::support::{read, shared};

struct Renamed;

impl Strategy for Renamed {
    type Fine = TreeStack;
    type Coarse = PushDown;

    fn name(&self) -> String {
        "mine".to_owned()
    }

    fn approximate(&self, fine: &TreeStack) -> (PushDown, impl Fn(&TreeInstruction) -> Replace) {
        Tts.approximate(fine)
    }
}

#[test]
fn a_strategy_like_tts_is_tuned_whatever_its_name() {
    let model = formats::read_model(shared!("mcfg/pcc-h1v1.rules")).unwrap();
    let sentences = read(&shared!("mcfg/pcc.txt"));
    let goals = |strategies: Strategies| {
        let parser = Parser::builder(model.clone()).chain(strategies).build().unwrap();
        let mut scratch = Scratch::default();
        let mut goals = |line: &str| {
            let outcome = parser.parse_with(&Sentence::from_text(line), &Options::best(1).stats(true), &mut scratch);
            outcome.layers.last().unwrap().items
        };
        sentences.lines().take(40).map(&mut goals).collect::<Vec<_>>()
    };
    assert_eq!(goals(Strategies::none().then(Renamed)), goals(Strategies::none().then(Tts)));
}
