//! The numbers in a plan.

use crate::util::ids::ids;

ids! {
    /// A symbol of a [`SpanGrammar`](super::span_grammar::SpanGrammar).
    pub(crate) struct SpanSymbol;
    /// A transition of a push-down layer, or the one past the last, which is free.
    pub(crate) struct TransitionId;
    /// A terminal or nonterminal of a [`NormalForm`](super::normal_form::NormalForm).
    pub(crate) struct FineSymbol;
    /// A rule of a [`NormalForm`](super::normal_form::NormalForm).
    pub(crate) struct RuleId;
    /// One of a span grammar's [`turns`](super::turns).
    pub(crate) struct TurnId;
    /// One of the [`Inequalities`](super::inequalities::Inequalities).
    pub(crate) struct InequalityId;
}

/// `lhs → rhs`, padded with ε, at the cost of a transition.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Production {
    pub lhs: SpanSymbol,
    pub rhs: [SpanSymbol; 2],
    pub transition: TransitionId,
}
