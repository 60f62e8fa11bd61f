// Agreement and case in English. An auxiliary comes between a verb and its subject.

tree intransitive: S { NP! [case=nom, num=?n]  VP [form=finite, num=?n] [form=?f, num=?v] { V+ @NA [form=?f, num=?v] } }
tree transitive:   S { NP! [case=nom, num=?n]  VP [form=finite, num=?n] [form=?f, num=?v] { V+ @NA [form=?f, num=?v]  NP! [case=acc] } }
tree auxiliary:    VP [] [form=finite, num=?n] { Aux+ @NA [num=?n]  VP* [form=base] }
tree pronoun:      NP+ @NA

word she:  pronoun [case=nom, num=sg]
word her:  pronoun [case=acc, num=sg]
word they: pronoun [case=nom, num=pl]
word them: pronoun [case=acc, num=pl]

word does: auxiliary [num=sg]
word do:   auxiliary [num=pl]

family verb: { intransitive, transitive }
lemma see: <verb> {
  word sees: [form=finite, num=sg]
  word see:  [form=finite, num=pl]
  word see:  [form=base]
}
