"""The script that pdf.py runs: it answers each PDF on its input with its text, or a ValueError."""

import pickle
import re
import resource
import signal
import sys
import zlib
from contextlib import closing, suppress

import pypdfium2  # type: ignore[import-untyped]

# PDFium marks the hyphen of a word that is broken at a line's end.
_BROKEN = re.compile(r"(?<!\w)(\w++)[\x02\ufffe](\w++)")
_TIDY = str.maketrans("", "", "\r\x02\ufffe")
_STREAM = re.compile(rb"(?<!end)stream\r?\n")
_DEFLATED = re.compile(rb"/Filter\s*\[?\s*/FlateDecode")
_CHUNK = 1 << 14  # bytes, which unpack to at most a thousand times as many


def text_of(content: bytes, longest: int) -> str:
    pages, size = [], 0
    with closing(pypdfium2.PdfDocument(content)) as document:
        for page in document:
            with closing(page):
                pages.append(page.get_textpage().get_text_range())
            if (size := size + len(pages[-1])) > longest:
                raise ValueError(f"its text is longer than {longest:,} characters")
    return with_words_joined("\n\n".join(pages))


def with_words_joined(text: str) -> str:
    """Join the words that a line's end breaks, but keep the hyphen of a likely compound."""
    compounds = set(re.findall(r"(?<!\w)\w++-(?=\w)", text.lower()))
    words = set(re.findall(r"\w+", _BROKEN.sub(" ", text).lower()))

    def joined(found: re.Match[str]) -> str:
        first, second = found[1].lower(), found[2].lower()
        is_compound = f"{first}-" in compounds or first == "self" or {first, second} <= words
        return ("-" if is_compound and first + second not in words else "").join(found.groups())

    return _BROKEN.sub(joined, text).translate(_TIDY)


def is_damaged(content: bytes) -> bool:
    """Say whether a compressed stream fails its check. PDFium reads on in silence."""
    for stream in () if b"/Encrypt" in content else _STREAM.finditer(content):
        settings = content[max(stream.start() - 1_000, 0) : stream.start()].rpartition(b"obj")[2]
        if _DEFLATED.search(settings) and not re.search(rb"/Image|/Length\s+0\s*[/>]", settings):
            inflater = zlib.decompressobj()
            try:
                for start in range(stream.end(), len(content), _CHUNK):
                    inflater.decompress(content[start : start + _CHUNK])
                    if inflater.eof:
                        break
            except zlib.error:
                return True
            if not inflater.eof:
                return True
    return False


def serve() -> None:
    """Answer until the input ends, in an EOFError. Past a limit, the process dies."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    while True:
        content, longest, memory, seconds = pickle.load(sys.stdin.buffer)
        with suppress(ValueError, OSError):  # macOS does not take this limit
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
        signal.setitimer(signal.ITIMER_PROF, seconds)
        try:
            result: object = text_of(content, longest), is_damaged(content)
        except (pypdfium2.PdfiumError, ValueError) as error:
            result = ValueError(str(error))
        pickle.dump(result, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    with suppress(EOFError):
        serve()
