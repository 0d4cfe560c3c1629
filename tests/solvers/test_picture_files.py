import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

import solvers as pr
from solvers.files.images import read_picture

rng = np.random.default_rng(0)
SMOOTH = np.dstack(np.broadcast_arrays(np.c_[:24] * 9, np.r_[:40] * 6, 90)).astype(np.uint8)


def saved(image, kind, **options):
    buffer = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(
        buffer, kind, **options
    )
    return buffer.getvalue()


def png(samples, depth, colour_type, transparent=b"", size=None):
    """Written out here, since Pillow cannot write most of these."""

    def chunk(name, data):
        return (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )

    bits = samples.reshape(len(samples), -1, 1) >> np.arange(depth - 1, -1, -1) & 1
    lines = b"".join(b"\0" + np.packbits(line.ravel()).tobytes() for line in bits)
    header = struct.pack(">IIBBBBB", *(size or samples.shape[1::-1]), depth, colour_type, 0, 0, 0)
    key = chunk(b"tRNS", transparent) if transparent else b""
    body = key + chunk(b"IDAT", zlib.compress(lines)) + chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + body


@pytest.mark.parametrize(
    ("depth", "colour_type", "channels"),
    [(d, 0, 1) for d in (1, 2, 4, 8, 16)]
    + [(d, *k) for d in (8, 16) for k in ((2, 3), (4, 2), (6, 4))],
)
@pytest.mark.parametrize("keyed", [False, True])
def test_png_of_every_depth_over_white(depth, colour_type, channels, keyed):
    samples = rng.integers(2**depth, size=(5, 7, channels))
    values, key = samples / (2**depth - 1), b""
    if channels % 2 == 0:
        values = values[..., :-1] * values[..., -1:] + 1 - values[..., -1:]
    elif keyed:
        key = samples[2, 3].astype(">u2").tobytes()
        values[(samples == samples[2, 3]).all(axis=-1)] = 1
    np.testing.assert_allclose(
        pr.load_image(png(samples, depth, colour_type, key)), values.squeeze(), atol=1e-12
    )


@pytest.mark.parametrize(
    "content",
    [
        saved(SMOOTH, "BMP"),
        saved(SMOOTH, "WEBP", lossless=True),
        saved(SMOOTH, "GIF"),
        saved(SMOOTH, "TIFF", compression="tiff_lzw"),
        saved(SMOOTH, "JPEG", progressive=True, quality=95),
        saved(Image.fromarray(SMOOTH).convert("CMYK"), "JPEG", quality=95),
        saved(Image.fromarray(SMOOTH).quantize(), "PNG"),
    ],
    ids=["bmp", "webp", "gif", "tiff", "progressive", "cmyk", "palette"],
)
def test_other_formats_under_a_wrong_name(content, tmp_path):
    path = tmp_path / "ünïcode & <b>.TXT"
    path.write_bytes(content)
    assert abs(pr.load_image(path) - SMOOTH / 255).mean() < 0.02


@pytest.mark.parametrize("kind", ["JPEG", "TIFF", "PNG"])
def test_exif_rotation(kind):
    exif = Image.Exif()
    exif[0x0112] = 6
    assert (
        abs(pr.load_image(saved(np.rot90(SMOOTH).copy(), kind, exif=exif)) - SMOOTH / 255).mean()
        < 0.02
    )


@pytest.mark.parametrize("dtype", ["<u2", ">u2"])
def test_a_dim_frame_is_scaled_and_stretched_only_on_request(dtype):
    frame = rng.integers(4096, size=(6, 8)).astype(dtype)
    np.testing.assert_allclose(pr.load_image(saved(frame, "TIFF")), frame / 65535)
    shown = read_picture(saved(frame, "TIFF"), stretch=True)
    np.testing.assert_allclose(shown.pixels, frame / frame.max())
    assert "stretched" in shown.notes[0]


def test_float_tiff_is_scaled_not_clipped():
    frame = np.array([[0, 0.25], [0.5, 1]], np.float32)
    np.testing.assert_array_equal(pr.load_image(saved(frame, "TIFF")), frame)
    frame = np.array([[-100, np.nan], [100, 300]], np.float32)
    picture = read_picture(saved(frame, "TIFF"))
    np.testing.assert_allclose(picture.pixels, [[0, 0.25], [0.5, 1]])
    assert len(picture.notes) == 2


@pytest.mark.parametrize("kind", ["GIF", "TIFF", "WEBP"])
def test_the_first_of_several_frames(kind):
    first, second = (Image.new("RGB", (4, 4), colour) for colour in ("white", "black"))
    with pytest.warns(UserWarning, match="2 frames"):
        assert pr.load_image(saved(first, kind, save_all=True, append_images=[second])).min() > 0.95


@pytest.mark.parametrize(
    ("size", "shape"), [((6000, 4000), (171, 256)), ((3000, 2), (1, 256)), ((1, 1), (1, 1))]
)
def test_reduction_to_a_working_size(size, shape):
    picture = pr.load_image(saved(Image.new("RGB", size, (200, 100, 50)), "JPEG"), longest=256)
    assert picture.shape == (*shape, 3)
    assert pr.recover_picture(pr.picture_problems(picture)).errors[-1] < 1e-9


def test_a_black_channel_is_recovered_as_black():
    picture = SMOOTH / 255 * [1, 0, 1]
    np.testing.assert_allclose(
        pr.recover_picture(pr.picture_problems(picture)).estimate, picture, atol=1e-9
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"hello", "not a picture"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC"),
        (b"%PDF-1.7", "PDF"),
        (saved(SMOOTH, "PNG")[:70], "truncated"),
        (saved(SMOOTH, "JPEG")[:-60], "truncated"),
        (
            png(np.zeros((1, 1, 1), int), 8, 0, size=(10_000, 10_000)),
            "10000 × 10000, over the limit",
        ),
        (png(np.zeros((1, 1, 1), int), 8, 0, size=(10**6, 10**6)), "over the limit"),
        ("no/such/file.png", "cannot open"),
    ],
    ids=range(9),
)
def test_a_bad_file_gets_its_reason(content, message):
    with pytest.raises(ValueError, match=message):
        pr.load_image(content)
