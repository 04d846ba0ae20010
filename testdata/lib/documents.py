"""Prints a small real document about an imaginary river survey.

    documents.py csv ROWS SEED | pdf TITLE PAGES | png WIDTH SEED | odt TITLE TEXT
"""

import io
import math
import struct
import sys
import zipfile
import zlib


def level(hour, seed):
    return 1.5 + 0.6 * math.sin((hour + 5 * seed) * math.pi / 12) + 0.05 * (seed % 7)


def csv(rows, seed):
    seed = int(seed)
    lines = [f"G{seed:02},{hour // 24 + 1},{hour % 24:02}:00,{level(hour, seed):.2f},checked\n" for hour in range(int(rows))]
    return ("gauge,day,time,level_m,status\n" + "".join(lines)).encode()


def pdf(title, pages):
    pages = int(pages)
    kids = " ".join(f"{4 + 2 * page} 0 R" for page in range(pages))
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        f"<< /Type /Pages /Kids [{kids}] /Count {pages} /MediaBox [0 0 595 842] >>",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
    ]
    for page in range(pages):
        text = f"BT /F 20 Tf 72 760 Td 24 TL ({title}) Tj /F 11 Tf (Day {page + 1}) ' T*\n"
        text += "".join(f"({hour:02}:00    water level {level(hour, page):.2f} m above the datum) '\n" for hour in range(24)) + "ET"
        objects.append(f"<< /Type /Page /Parent 2 0 R /Resources << /Font << /F 3 0 R >> >> /Contents {5 + 2 * page} 0 R >>")
        objects.append(f"<< /Length {len(text)} >>\nstream\n{text}\nendstream")
    body, offsets = "%PDF-1.4\n", []
    for number, content in enumerate(objects, 1):
        offsets.append(f"{len(body):010} 00000 n \n")
        body += f"{number} 0 obj\n{content}\nendobj\n"
    count = len(objects) + 1
    xref = f"xref\n0 {count}\n0000000000 65535 f \n{''.join(offsets)}"
    return f"{body}{xref}trailer\n<< /Size {count} /Root 1 0 R >>\nstartxref\n{len(body)}\n%%EOF\n".encode()


def png(width, seed):
    """A chart of the water level over two days."""
    width, seed = int(width), int(seed)
    height = width // 2
    surface = [height * (1 - level(48 * x / width, seed) / 3) for x in range(width)]
    rows = b"".join(b"\0" + bytes(2 if y > surface[x] else x % 40 == 0 or y % 40 == 0 for x in range(width)) for y in range(height))

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0))
        + chunk(b"PLTE", bytes.fromhex("ffffff d0d0d0 3a78b5"))
        + chunk(b"IDAT", zlib.compress(rows, 9))
        + chunk(b"IEND", b"")
    )


def odt(title, text):
    kind, space = "application/vnd.oasis.opendocument.text", "urn:oasis:names:tc:opendocument:xmlns"
    office = f'xmlns:office="{space}:office:1.0" xmlns:text="{space}:text:1.0" office:version="1.2"'
    parts = {
        "content.xml": f"<office:document-content {office}><office:body><office:text>"
        f'<text:h text:outline-level="1">{title}</text:h><text:p>{text}</text:p>'
        "</office:text></office:body></office:document-content>",
        "styles.xml": f"<office:document-styles {office}><office:styles/></office:document-styles>",
    }
    entries = {"/": kind} | dict.fromkeys(parts, "text/xml")
    parts["META-INF/manifest.xml"] = (
        f'<manifest:manifest xmlns:manifest="{space}:manifest:1.0" manifest:version="1.2">'
        + "".join(f'<manifest:file-entry manifest:full-path="{path}" manifest:media-type="{media}"/>' for path, media in entries.items())
        + "</manifest:manifest>"
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", kind)
        for name, xml in parts.items():
            archive.writestr(name, '<?xml version="1.0" encoding="UTF-8"?>' + xml, zipfile.ZIP_DEFLATED)
    return out.getvalue()


sys.stdout.buffer.write({"csv": csv, "pdf": pdf, "png": png, "odt": odt}[sys.argv[1]](*sys.argv[2:]))
