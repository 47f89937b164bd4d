"""The built-in encoders against plain counting and plain transformers."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import afpbench
from afpbench.embeddings import embed
from afpbench.plugin_api.registry import get_encoder

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
UBIQUITIN = "MQIFVKTLTGKTITLEVEPSDTIENVKAKIQDKEGIPPDQQRLIFAGKQLEDGRTLSDYNIQKESTLHLVLRLRGG"
INSULIN_A = "GIVEQCCTSICSLYQLENYCN"


def random_protein(length):
    return "".join(np.random.default_rng(length).choice(list(RESIDUES), length))


def cosines(first, second):
    return np.sum(first * second, axis=-1) / np.linalg.norm(first, axis=-1) / np.linalg.norm(second, axis=-1)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_kmers_are_the_roots_of_the_words_shares(k):
    sequences = [UBIQUITIN, "AAAA", "MKXVLU*AC", "M", "XXX"]
    words = ["".join(word) for word in itertools.product(RESIDUES, repeat=k)]
    counts = np.array(
        [[sum(each[i:].startswith(word) for i in range(len(each))) for word in words] for each in sequences]
    )
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    np.testing.assert_allclose(get_encoder("kmers", k=k).encode(sequences) ** 2, shares, atol=1e-6)


def test_without_torch_the_error_gives_the_install_command(monkeypatch):
    monkeypatch.setattr("afpbench.plugins.encoders.language_models.find_spec", lambda name: None)
    assert len(get_encoder("esm2_8m").revision()) == 40
    for name in ("esm2_8m", "esm2_35m", "huggingface"):
        with pytest.raises(afpbench.AfpbenchError, match=r"pip install 'afpbench\[embeddings\]'"):
            embed(get_encoder(name), [random_protein(30)])


@pytest.mark.parametrize("model", ["./gone", "/no/such/folder", "empty", ""])
def test_a_path_that_holds_no_model_is_not_taken_for_a_name_on_the_hub(model):
    Path("empty").mkdir()
    with pytest.raises(afpbench.InputError, match=r"config\.json.*encoder\.model"):
        get_encoder("huggingface", model=model).revision()


def test_a_folders_revision_follows_its_files():
    Path("model").mkdir(), Path("model/config.json").write_text("{}"), Path("model/model.safetensors").write_text("1")
    encoder = get_encoder("huggingface", model="model")
    before = encoder.revision()
    Path("model/model.safetensors").write_text("22")
    assert before != encoder.revision() == encoder.revision()


@pytest.fixture(scope="module")
def transformers():
    pytest.importorskip("torch")
    return pytest.importorskip("transformers")


def plain(model, tokenizer, text, residues=slice(1, -1)):
    output = model.eval()(input_ids=tokenizer(text, return_tensors="pt")["input_ids"])
    return output.last_hidden_state[0, residues].mean(0).detach().numpy()


@pytest.fixture(scope="module")
def reference(transformers):
    encoder = get_encoder("esm2_8m")
    tokenizer = transformers.AutoTokenizer.from_pretrained(encoder.model, revision=encoder.commit)
    model = transformers.AutoModel.from_pretrained(encoder.model, revision=encoder.commit)
    return lambda sequence: plain(model, tokenizer, sequence)


@pytest.mark.embeddings
class TestTheRealModel:
    def test_vectors_are_those_of_plain_transformers_whatever_is_in_the_batch(self, reference):
        sequences = [INSULIN_A, "M", UBIQUITIN, "MKXXUOBZ" + INSULIN_A, random_protein(150)]
        expected, encoder = np.array(list(map(reference, sequences))), get_encoder("esm2_8m")
        alone = np.concatenate([encoder.encode([sequence]) for sequence in sequences])
        for vectors in (alone, encoder.encode(sequences)):
            assert cosines(vectors, expected).min() > 0.999
            np.testing.assert_allclose(*np.linalg.norm([vectors, expected], axis=2), rtol=0.02)

    def test_a_letter_that_the_model_lacks_is_read_as_x(self, reference):
        assert cosines(get_encoder("esm2_8m").encode(["mqjj*fvk"])[0], reference("MQXXXFVK")) > 0.999

    def test_a_long_protein_is_the_mean_over_equal_windows(self, reference):
        long = (UBIQUITIN * 7)[:511] + "GS" * 256
        expected = (511 * reference(long[:511]) + 512 * reference(long[511:])) / 1023
        assert cosines(get_encoder("esm2_8m").encode([long])[0], expected) > 0.999

    def test_it_passes_the_conformance_checks(self, transformers):
        afpbench.check_plugin(get_encoder("esm2_8m"))

    def test_a_branch_on_the_hub_is_recorded_as_its_commit(self, transformers):
        commit = get_encoder("huggingface").revision()
        assert len(bytes.fromhex(commit)) == 20


@pytest.mark.embeddings
class TestFolders:
    """Tiny models with random weights, and tokenizers that are built as ProtT5's and ProtBert's are."""

    @pytest.fixture
    def bert(self, transformers):
        tokens = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *RESIDUES, *"XUBZO"]
        tokenizer = transformers.BertTokenizer({each: i for i, each in enumerate(tokens)}, do_lower_case=False)
        sizes = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 16}
        model = transformers.BertModel(transformers.BertConfig(vocab_size=30, max_position_embeddings=44, **sizes))
        model.save_pretrained("model"), tokenizer.save_pretrained("model")
        return model, tokenizer

    def test_t5_gets_spaces_and_x_for_rare_residues_and_runs_without_its_decoder(self, transformers):
        pieces = [(token, 0.0) for token in ("<pad>", "</s>", "<unk>", *(f"▁{each}" for each in RESIDUES + "XBOUZ"))]
        tokenizer = transformers.T5Tokenizer(pieces, extra_ids=0)
        config = transformers.T5Config(vocab_size=28, d_model=16, d_kv=8, d_ff=16, num_layers=1, num_heads=2)
        model = transformers.T5ForConditionalGeneration(config)
        model.save_pretrained("model"), tokenizer.save_pretrained("model")
        vectors = embed(get_encoder("huggingface", model="model"), ["MUKB", UBIQUITIN])
        expected = [plain(model.encoder, tokenizer, " ".join(each), slice(-1)) for each in ("MXKX", UBIQUITIN)]
        assert cosines(vectors, np.array(expected)).min() > 0.999

    def test_bert_gets_spaces_and_windows_that_fit_its_positions(self, bert):
        halves = [plain(*bert, " ".join(half)) for half in (UBIQUITIN[:38], UBIQUITIN[38:])]
        assert cosines(embed(get_encoder("huggingface", model="model"), [UBIQUITIN])[0], sum(halves)) > 0.999

    @pytest.mark.parametrize("positions", ["rotary", "absolute"])
    def test_esm_in_single_precision_is_transformers_own_to_rounding(self, transformers, monkeypatch, positions):
        monkeypatch.setattr("torch.cpu.get_capabilities", dict)
        Path("vocab.txt").write_text("\n".join(["<cls>", "<pad>", "<eos>", "<unk>", *RESIDUES, "X", "<mask>"]))
        sizes = {"vocab_size": 26, "hidden_size": 24, "num_hidden_layers": 2, "num_attention_heads": 2}
        tokens = {"pad_token_id": 1, "mask_token_id": 25, "token_dropout": True}
        config = transformers.EsmConfig(position_embedding_type=positions, intermediate_size=8, **sizes, **tokens)
        model, tokenizer = transformers.EsmModel(config), transformers.EsmTokenizer("vocab.txt")
        for weights in model.parameters():
            weights.data.normal_(std=0.5)
        model.save_pretrained("model"), tokenizer.save_pretrained("model")
        sequences = [INSULIN_A, UBIQUITIN, "M"]
        expected = [plain(model, tokenizer, sequence) for sequence in sequences]
        np.testing.assert_allclose(get_encoder("huggingface", model="model").encode(sequences), expected, atol=1e-4)

    def change(self, **values):
        config = Path("model/config.json")
        config.write_text(json.dumps(json.loads(config.read_text()) | values))

    def test_a_models_own_code_is_never_run(self, bert):
        Path("model/own.py").write_text(f"open({str(Path('ran').absolute())!r}, 'w')")
        self.change(model_type="own", auto_map={"AutoConfig": "own.Config", "AutoModel": "own.Model"})
        with pytest.raises(afpbench.InputError, match="kind=encoder"):
            embed(get_encoder("huggingface", model="model"), [INSULIN_A])
        assert not Path("ran").exists()

    def test_missing_weights_are_refused_and_not_drawn_at_random(self, bert):
        self.change(num_hidden_layers=2)
        with pytest.raises(afpbench.InputError, match="no weights"):
            embed(get_encoder("huggingface", model="model"), [INSULIN_A])

    @pytest.mark.parametrize("file", ["model.safetensors", "config.json"])
    def test_a_damaged_file_is_an_error_of_the_input(self, bert, file):
        Path("model", file).write_bytes(Path("model", file).read_bytes()[:100])
        with pytest.raises(afpbench.InputError, match="cannot be loaded"):
            embed(get_encoder("huggingface", model="model"), [INSULIN_A])
