"""The span scorer, with tiny encoders of random weights."""

import copy
import json
import logging
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import tokenizers
import torch
import transformers

import cribble
from cribble import Tree, neural
from cribble.neural.__main__ import main
from cribble.neural.encoder import Encoder, windows
from cribble.neural.model import MOST_WORDS, best_tree

GOLD = str(Path(__file__).parents[2] / "corpora/german.export")
TREES = list(cribble.read_treebank(GOLD))
SENTENCES = [tree.words() for tree in TREES]
POSITIONS = 24
SIZES = {"hidden_size": 32, "num_hidden_layers": 4, "num_attention_heads": 2}

torch.set_num_threads(1)


def save_encoder(folder, kind="bert", **config):
    """Its pieces are the treebank's words, and letters for all others."""
    words = sorted({word for sentence in SENTENCES for word in sentence})
    letters = [prefix + letter for prefix in ("", "##") for letter in "abcdefghijklmnopqrstuvwxyz"]
    pieces = dict.fromkeys(["[PAD]", "[UNK]", "[CLS]", "[SEP]", *words, *letters])
    splitter = tokenizers.Tokenizer(tokenizers.models.WordPiece({piece: at for at, piece in enumerate(pieces)}))
    splitter.normalizer = tokenizers.normalizers.BertNormalizer(lowercase=False, strip_accents=False)
    splitter.pre_tokenizer = tokenizers.pre_tokenizers.BertPreTokenizer()
    splitter.post_processor = tokenizers.processors.BertProcessing(("[SEP]", 3), ("[CLS]", 2))
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_object=splitter, unk_token="[UNK]", pad_token="[PAD]")
    tokenizer.save_pretrained(folder)
    torch.manual_seed(0)
    config |= {"vocab_size": len(pieces), "max_position_embeddings": POSITIONS, "pad_token_id": 0, **SIZES}
    transformers.AutoModel.from_config(transformers.AutoConfig.for_model(kind, **config)).save_pretrained(folder)
    return str(folder)


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    return save_encoder(tmp_path_factory.mktemp("encoder"), intermediate_size=32)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, encoder):
    """A model that the command has trained. Its encoder's own folder is gone."""
    root = tmp_path_factory.mktemp("trained")
    shutil.copytree(encoder, root / "encoder")
    flags = f"--encoder encoder --dev {GOLD} --hidden 48 --epochs 80 --learning-rate 0.01 --threads 1 -o model".split()
    command = [sys.executable, "-m", "cribble.neural", "train", GOLD, *flags]
    ran = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    assert (ran.returncode, ran.stdout) == (0, ""), ran.stderr
    (root / "log").write_text(ran.stderr)
    shutil.rmtree(root / "encoder")
    return root / "model"


def quick(encoder, **settings):
    return neural.Settings(**{"encoder": encoder, "hidden": 8, "epochs": 1, "device": "cpu"} | settings)


def span_costs(model):
    return model.score(SENTENCES[:1])[0].spans


def test_it_fits_a_few_trees_from_their_words(folder):
    shown = [float(f1) for f1 in re.findall(r"development F1 ([\d.]+)", (folder.parent / "log").read_text())]
    assert len(shown) == 80 and shown[0] < 50 and shown[-1] > 98
    assert main(["parse", str(folder), GOLD, "--input-format", "export", "-o", "parsed.export"]) == 0
    parsed = list(cribble.read_treebank("parsed.export"))
    scores = cribble.evaluate(TREES, parsed)
    assert min(scores.f1, scores.disc_f1, scores.tag_accuracy) > 98 and scores.edge_accuracy > 85
    assert [tree.id for tree in parsed] == [tree.id for tree in TREES]


def test_lists_in_each_format(folder, capfd):
    Path("input").write_text(" ".join(SENTENCES[0]) + "\n\n" + " ".join(SENTENCES[1]) + "\n", encoding="utf-8")

    def printed(format):
        assert main(["parse", str(folder), "input", "-n", "3", "--format", format]) == 0
        return capfd.readouterr().out

    records = [json.loads(line) for line in printed("jsonl").splitlines()]
    assert [(record["line"], record["status"]) for record in records] == [(1, "exact"), (2, "no-parse"), (3, "exact")]
    costs, trees = zip(*((parse["cost"], parse["tree"]) for parse in records[0]["parses"]), strict=True)
    assert list(costs) == sorted(costs) and len(set(trees)) == 3
    for format in ["discbracket", "export", "tiger"]:
        Path("output").write_text(printed(format), encoding="utf-8")
        written = list(cribble.read_treebank("output"))
        assert len(written) == 7 and tuple(map(str, written[:3])) == trees
        assert format == "discbracket" or len({tree.id for tree in written}) == 7
    assert trees[0] in printed("text")


def test_every_sentence_gets_a_tree(folder):
    sentences = [SENTENCES[0] * 8, ["\u200b", "[SEP]", "☃", "x" * 90], ["sie"], [], ["sie"] * (MOST_WORDS + 1)]
    assert len(sentences[0]) > POSITIONS
    results = list(neural.load(folder).parse(sentences))
    assert [best_tree(parses).words() for parses in results] == sentences
    assert (results[0].status, results[-1].status) == ("exact", "limit")


def test_a_limit_is_marked_and_sets_the_exit_status(folder, capfd):
    Path("input").write_text(" ".join(SENTENCES[0] * 8), encoding="utf-8")
    assert main(["parse", str(folder), "input", "--timeout", "1e-9"]) == 3
    assert capfd.readouterr().out.endswith("\tline=1 fallback status=limit\n")


@pytest.mark.parametrize("size", [1, 2, 7, 20])
def test_windows_keep_each_piece_once_with_context(size):
    for length in range(1, 70):
        found = windows(length, size)
        assert [at for _, kept in found for at in kept] == list(range(length))
        for seen, kept in found:
            assert len(seen) <= size and 0 <= seen.start <= max(0, kept.start - size // 4)
            assert min(length, kept.stop + size // 4) <= seen.stop <= length


def test_a_word_s_vector_is_its_own_in_any_window(encoder):
    loaded = Encoder.pretrained(encoder).eval()
    loaded.mixed_layers = [0]
    loaded.model.embeddings.position_embeddings.weight.zero_()
    words = [*SENTENCES[0], "abcdefgh"] * 7
    short, long = loaded([words[:2], words])
    assert torch.allclose(long, torch.cat(loaded([[word] for word in words])), atol=1e-5)
    assert torch.allclose(short, long[:2], atol=1e-5) and not torch.allclose(long[0], long[1])


@pytest.mark.parametrize(
    ("kind", "config"),
    [
        ("bert", {"intermediate_size": 32}),
        ("xlm-roberta", {"intermediate_size": 32}),
        ("distilbert", {"hidden_dim": 32}),
        ("deberta-v2", {"intermediate_size": 32}),
        ("modernbert", {"intermediate_size": 32}),
        ("gpt2", {}),
        ("t5", {"d_ff": 32, "d_kv": 16}),
    ],
)
def test_fine_tuning_changes_the_top_layer_and_is_saved(kind, config):
    encoder = save_encoder("encoder", kind, **config)
    model = neural.train(TREES[:4], quick(encoder, fine_tune_epochs=1, fine_tune_layers=1))
    before = Encoder.pretrained(encoder).state_dict()
    changed = [name for name, weights in model.encoder.state_dict().items() if not torch.equal(weights, before[name])]
    assert {re.search(r"\.(\d+)\.", name)[1] for name in changed} == {"2"}
    neural.save(model, "model")
    assert torch.equal(span_costs(neural.load("model", device="cpu")), span_costs(model))
    assert len(model.score([SENTENCES[0] * 8])[0].spans) > POSITIONS


def test_a_seed_fixes_the_result(encoder):
    first, again, other = (span_costs(neural.train(TREES[:4], quick(encoder, seed=seed))) for seed in (1, 1, 2))
    assert torch.equal(first, again) and not torch.equal(first, other)


def test_penn_trees_with_a_held_out_part(encoder, caplog):
    tree = Tree.from_string("( (S (NP-SBJ (-NONE- *)) (VP (VB pay) (NP (# #) (CD 5))) (. .)) )")
    with caplog.at_level(logging.INFO, "cribble.neural"):
        model = neural.train([tree] * 40 + [Tree("ROOT")], quick(encoder, epochs=60, learning_rate=0.03))
    assert "38 trees on cpu, with 2 for development" in caplog.text and "1 trees have no words" in caplog.text
    assert "F1 100.0" in caplog.messages[-1]
    assert best_tree(next(model.parse(["pay # 5 ."]))).tags() == ["VB", "#", "CD", "."]


def test_saving_replaces_only_a_model(folder):
    model = neural.load(folder)
    neural.save(model, "model")
    Path("model/notes").write_text("mine")
    changed = copy.deepcopy(model)
    changed.grammar_scale = 0.75
    neural.save(changed, "model")
    assert neural.load("model").grammar_scale == 0.75
    assert {path.name for path in Path("model").iterdir()} == {"notes", *(path.name for path in folder.iterdir())}
    assert {path.suffix for path in folder.rglob("*.*")} == {".json", ".cribble", ".safetensors"}
    with pytest.raises(cribble.Error, match="new or an empty folder"):
        neural.save(model, ".")


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("model.json", lambda data: data.replace(b'"version": 2', b'"version": 3'), "of version 3"),
        ("model.json", lambda data: data.replace(b'"hidden"', b'"other"'), "lacks 'hidden'"),
        ("model.json", lambda data: data.replace(b'"hidden": 48', b'"hidden": 4'), "damaged"),
        ("model.json", lambda data: b"[]", "holds no model"),
        ("model.json", lambda data: data.replace(b"VP", b"XP"), "tags and labels"),
        ("grammar.cribble", lambda data: data[:100], "damaged"),
        ("network.safetensors", lambda data: data[:100], "damaged"),
        ("encoder/model.safetensors", lambda data: data[:100], "damaged"),
        ("encoder/tokenizer.json", lambda data: b"{}", "damaged"),
        ("encoder/model.safetensors", lambda data: data.replace(b"layer.0.", b"other.0."), "of its weights"),
    ],
)
def test_a_damaged_folder_is_an_error(folder, file, change, message):
    path = Path(shutil.copytree(folder, "model"), file)
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(cribble.Error, match=message):
        neural.load("model")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("train missing -o new --encoder {encoder}", "missing"),
        ("train empty -o new --encoder {encoder}", "no tree"),
        ("train {gold} -o . --encoder {encoder}", "empty folder"),
        ("train {gold} -o new --encoder corpora", "corpora"),
        ("train {gold} -o new --encoder {encoder} --layers 5", "has 4 layers"),
        ("train {gold} -o new --encoder {encoder} --fine-tune 1 --fine-tune-layers 4", "cannot be fine-tuned"),
        ("train {gold} -o new --encoder {encoder} --fine-tune-layers 1", "number of epochs"),
        ("train {gold} -o new --encoder {encoder} --learning-rate nan", "above 0"),
        ("train {gold} -o new --encoder {encoder} --learning-rate 1e30 --hidden 8", "diverged"),
        ("train {gold} -o new --encoder {encoder} --device abacus", "abacus"),
        ("parse {folder} {gold} --input-format export --format bracket -o kept", "branches cross"),
        ("parse missing kept", "holds no model"),
        ("parse {folder} kept --input-format yaml", "invalid value"),
        ("parse {folder} kept --grammar-scale=-1", "-1"),
        ("parse {folder} kept -o kept", "also an input"),
        ("parse {folder} {gold} --input-format tagged -o kept", "word/TAG"),
    ],
)
def test_faults_on_the_command_line(command, message, folder, encoder, capfd):
    Path("empty").touch()
    Path("kept").write_text("sie\n")
    assert main([part.format(gold=GOLD, folder=folder, encoder=encoder) for part in command.split()]) in (1, 2)
    assert re.search(f"^error: .*{message}", capfd.readouterr().err, re.MULTILINE)
    assert Path("kept").read_text() == "sie\n"


def test_a_folder_of_version_1_means_the_same(checkout):
    stored = checkout / "python/tests/stored"
    expected = json.loads((stored / "neural-1.json").read_text(encoding="utf-8"))
    (parses,) = neural.load(stored / "neural-1").parse([expected["sentence"]])
    # Some processors compute in bfloat16.
    assert (str(parses[0].tree), parses[0].cost) == (expected["tree"], pytest.approx(expected["cost"], rel=0.02))


def test_cribble_itself_imports_no_pytorch():
    script = "import cribble, sys; print(sorted({'numpy', 'torch', 'transformers'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_it_uses_only_the_public_interface():
    # Its command shares the loop of `cribble parse`.
    paths = [path for path in Path(neural.__file__).parent.glob("*.py") if path.name != "__main__.py"]
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    assert "from cribble import" in source and not re.search(r"from \.\.|cribble\._|_native", source)


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16, torch.float32, torch.float64])
def test_a_tensor_with_a_gradient_scores_spans(dtype):
    parser = cribble.Parser(cribble.Grammar.from_string("S -> S S | 'a'"))
    weights = torch.zeros(2, 3, 1, dtype=dtype, requires_grad=True).sigmoid()
    assert parser.parse(cribble.ScoredSentence("a a", weights))[0].weight == pytest.approx(0.125)


def test_no_tokenizer_is_made_up_and_no_stored_code_runs(folder, monkeypatch):
    encoder = Path(shutil.copytree(folder, "model"), "encoder")
    for file in encoder.glob("tokenizer*"):
        file.unlink()
    with pytest.raises(cribble.Error, match="tokenizer"):
        neural.load("model")
    (encoder / "own.py").write_text("open('ran', 'w').close()")
    classes = {"AutoConfig": "own.Config", "AutoModel": "own.Model"}
    (encoder / "config.json").write_text(json.dumps({"model_type": "own", "auto_map": classes}))
    monkeypatch.setattr("builtins.input", lambda *_: "y")
    with pytest.raises(cribble.Error):
        neural.load("model")
    with pytest.raises(ValueError):
        Encoder.pretrained(encoder)
    assert not Path("ran").exists()


def test_an_encoder_with_a_window_for_each_layer_is_cut():
    encoder = Encoder.pretrained(save_encoder("long", "longformer", intermediate_size=32, attention_window=[4] * 4))
    assert encoder([["der", "Igel"]])[0].shape == (2, 2, 32)
