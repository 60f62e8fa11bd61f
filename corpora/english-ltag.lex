tree	anchors	weight
noun	Kim
noun	Sam
noun	who
noun	owl
noun	lamp
intransitive	sleeps
transitive	sees
object_question	sees
transitive	wakes	0.3
particle	wakes up	0.7
passive	seen
bridge	thinks
determiner	the
adverb	often
verb_preposition	with
noun_preposition	with
