#include "data/source.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

#include "base/memory.h"
#include "data/table.h"

enum {
    STEP_BYTES = 1 << 20,
    SHED_BYTES = 4 << 20,
    SPILL_BYTES = 16 << 20,
};

/* Text in the making. Past SPILL_BYTES it moves to a file with no name, if one can be made. */
struct buffer {
    char *bytes;
    size_t size, capacity;
    enum {
        SPOOL_UNTRIED,
        SPOOL_OPEN,
        SPOOL_UNAVAILABLE
    } state;
    int spool;
    size_t spilled; /* the bytes before `bytes` */
};

bool error_too_large(struct error *error, const char *name)
{
    return error_input(error,
                       "%s: the data is over the limit of this process's memory; give it more, or "
                       "spread the rows over more hosts",
                       name);
}

/* Not with O_TMPFILE, which some file systems under containers lack. */
static int open_nameless(const char *folder)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/diging-XXXXXX", folder);
    const int file = mkostemp(path, O_CLOEXEC);
    if (file >= 0)
        unlink(path);
    return file;
}

static bool buffer_spill(struct buffer *buffer, const char *name, struct error *error)
{
    const char *folder = getenv("TMPDIR");
    folder = folder != NULL && *folder != '\0' ? folder : "/var/tmp";
    if (buffer->state == SPOOL_UNTRIED) {
        buffer->spool = open_nameless(folder);
        buffer->state = buffer->spool >= 0 ? SPOOL_OPEN : SPOOL_UNAVAILABLE;
    }
    if (buffer->state != SPOOL_OPEN)
        return true;
    for (size_t done = 0; done < buffer->size;) {
        const ssize_t put =
            TEMP_FAILURE_RETRY(write(buffer->spool, buffer->bytes + done, buffer->size - done));
        if (put <= 0)
            return error_input(error, "%s: cannot be unpacked in %s (%s); make room, or set TMPDIR",
                               name, folder, strerror(errno));
        done += (size_t)put;
    }
    buffer->spilled += buffer->size;
    buffer->size = 0;
    return true;
}

/* Makes room for STEP_BYTES more. */
static bool buffer_reserve(struct buffer *buffer, const char *name, struct error *error)
{
    if ((buffer->spilled + buffer->size) >> 20 >= TABLE_MAX_INFLATED_MIB)
        return error_input(error,
                           "%s: unpacks to more than the limit of %d MiB; store it as a plain "
                           "UTF-8 file, which has no such limit",
                           name, TABLE_MAX_INFLATED_MIB);
    if (buffer->size >= SPILL_BYTES && !buffer_spill(buffer, name, error))
        return false;
    if (buffer->capacity - buffer->size >= STEP_BYTES)
        return true;
    const size_t capacity = buffer->capacity + buffer->capacity / 2 + STEP_BYTES;
    char *bytes = realloc(buffer->bytes, capacity);
    if (bytes == NULL)
        return error_too_large(error, name);
    buffer->bytes = bytes;
    buffer->capacity = capacity;
    return true;
}

static bool map_spool(struct source *source, struct buffer *buffer, struct error *error)
{
    if (!buffer_spill(buffer, source->name, error))
        return false;
    char *bytes = mmap(NULL, buffer->spilled, PROT_READ, MAP_PRIVATE, buffer->spool, 0);
    if (bytes == MAP_FAILED)
        return error_too_large(error, source->name);
    source->mapped = bytes;
    source->mapped_bytes = buffer->spilled;
    source->text = (struct span){bytes, bytes + buffer->spilled};
    return true;
}

/* Makes the buffer the source's text. It is owned, and later freed, even after a failure. */
static bool source_take(struct source *source, struct buffer buffer, bool ok, struct error *error)
{
    source_close(source);
    if (buffer.state == SPOOL_OPEN) {
        source->text = span_of("");
        ok = ok && map_spool(source, &buffer, error);
        close(buffer.spool);
        free(buffer.bytes);
        return ok;
    }
    source->owned = buffer.bytes;
    source->text = ok ? (struct span){buffer.bytes, buffer.bytes + buffer.size} : span_of("");
    return ok;
}

static bool unreadable(const char *path, struct error *error)
{
    return error_input(error, "%s: cannot be read (%s); check the path and its permissions", path,
                       strerror(errno));
}

/* For pipes, and whatever else cannot be mapped. */
static bool read_stream(struct source *source, int file, struct error *error)
{
    struct buffer buffer = {0};
    for (ssize_t got = 1; got > 0; buffer.size += (size_t)got) {
        if (!buffer_reserve(&buffer, source->name, error))
            return source_take(source, buffer, false, error);
        got = TEMP_FAILURE_RETRY(read(file, buffer.bytes + buffer.size, STEP_BYTES));
        if (got < 0)
            return source_take(source, buffer, unreadable(source->name, error), error);
    }
    return source_take(source, buffer, true, error);
}

bool source_open(struct source *source, const char *path, struct error *error)
{
    *source = (struct source){.name = path};
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return unreadable(path, error);
    struct stat info;
    const bool large =
        fstat(file, &info) == 0 && S_ISREG(info.st_mode) && info.st_size > STEP_BYTES;
    char *bytes = large ? mmap(NULL, (size_t)info.st_size, PROT_READ, MAP_PRIVATE, file, 0) : NULL;
    bool ok = true;
    if (bytes == MAP_FAILED && errno == ENOMEM) {
        ok = error_too_large(error, path);
    } else if (bytes == MAP_FAILED || bytes == NULL) {
        ok = read_stream(source, file, error);
    } else {
        source->mapped = bytes;
        source->mapped_bytes = (size_t)info.st_size;
        source->text = (struct span){bytes, bytes + info.st_size};
    }
    close(file);
    return ok;
}

void source_close(struct source *source)
{
    if (source->mapped != NULL)
        munmap(source->mapped, source->mapped_bytes);
    free(source->owned);
    *source = (struct source){
        .name = source->name, .encoding = source->encoding, .packed = source->packed};
}

void source_shed(struct source *source, const char *at)
{
    if (source->mapped == NULL)
        return;
    const size_t reached = (size_t)(at - source->mapped) / SHED_BYTES * SHED_BYTES;
    if (reached > source->shed_bytes)
        madvise(source->mapped + source->shed_bytes, reached - source->shed_bytes, MADV_DONTNEED);
    source->shed_bytes = reached;
}

static bool inflate_all(z_stream *stream, struct source *source, struct buffer *buffer,
                        struct error *error)
{
    struct span rest = source->text;
    for (;;) {
        if (!buffer_reserve(buffer, source->name, error))
            return false;
        stream->next_in = (const Bytef *)rest.at;
        stream->avail_in = (uInt)MIN(span_size(rest), STEP_BYTES);
        stream->next_out = (Bytef *)buffer->bytes + buffer->size;
        stream->avail_out = STEP_BYTES;
        const int status = inflate(stream, Z_NO_FLUSH);
        rest.at = (const char *)stream->next_in;
        buffer->size += STEP_BYTES - stream->avail_out;
        const size_t given = buffer->spilled + buffer->size;
        if (given >> 20 >= TABLE_FREE_EXPANSION_MIB &&
            given / TABLE_MAX_EXPANSION > span_size(source->text))
            return error_input(error,
                               "%s: unpacks to more than the limit of %d times its size; if it is "
                               "the right file, unpack it with gunzip first",
                               source->name, TABLE_MAX_EXPANSION);
        source_shed(source, rest.at);
        if (status == Z_STREAM_END && rest.at == rest.end)
            return true;
        /* Files joined with cat are several streams. */
        if (status == Z_STREAM_END ? inflateReset(stream) != Z_OK : status != Z_OK)
            return error_input(error, "%s: the gzip data is damaged or cut short; copy it again",
                               source->name);
    }
}

static bool gunzip(struct source *source, struct error *error)
{
    z_stream stream = {0};
    if (inflateInit2(&stream, 16 + MAX_WBITS) != Z_OK)
        return error_too_large(error, source->name);
    struct buffer buffer = {0};
    const bool ok = inflate_all(&stream, source, &buffer, error);
    inflateEnd(&stream);
    source->packed = true;
    return source_take(source, buffer, ok, error);
}

static bool convert(struct source *source, const char *encoding, struct error *error)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return error_input(error, "%s: the encoding '%s' is not known; choose one from `iconv -l`",
                           source->name, encoding);
    struct buffer buffer = {0};
    char *in = (char *)source->text.at;
    size_t left = span_size(source->text);
    bool ok;
    do {
        ok = buffer_reserve(&buffer, source->name, error);
        if (!ok)
            break;
        char *out = buffer.bytes + buffer.size;
        size_t room = STEP_BYTES;
        if (iconv(converter, &in, &left, &out, &room) == (size_t)-1 && errno != E2BIG)
            ok = error_input(error,
                             "%s: byte %zu is not %s text; save the file as UTF-8, or set "
                             "`encoding` for this node",
                             source->name, (size_t)(in - source->text.at) + 1, encoding);
        buffer.size += STEP_BYTES - room;
    } while (ok && left > 0);
    iconv_close(converter);
    source->encoding = encoding;
    return source_take(source, buffer, ok, error);
}

/* By the byte-order mark, or else by the NULs that ASCII has in UTF-16. NULL for narrow text. */
static const char *wide_encoding(struct span text)
{
    const size_t size = MIN(span_size(text), 512);
    if (size >= 4 && memcmp(text.at, "\xff\xfe\0\0", 4) == 0)
        return "UTF-32LE";
    if (size >= 4 && memcmp(text.at, "\0\0\xfe\xff", 4) == 0)
        return "UTF-32BE";
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += text.at[i] == '\0';
    if (span_starts(text, "\xff\xfe") || (zeros[1] > size / 4 && zeros[0] <= size / 16))
        return "UTF-16LE";
    if (span_starts(text, "\xfe\xff") || (zeros[0] > size / 4 && zeros[1] <= size / 16))
        return "UTF-16BE";
    return NULL;
}

static bool check_is_text(const struct source *source, struct error *error)
{
    static const char *const kinds[][2] = {
        {"PK\x03\x04", "a zip archive or a spreadsheet"},
        {"\xd0\xcf\x11\xe0", "a spreadsheet"},
        {"PAR1\x15", "a Parquet file"},
        {"\xfd\x37zXZ", "an xz archive"},
        {"\x28\xb5\x2f\xfd", "a zstd archive"},
        {"BZh91AY", "a bzip2 archive"},
        {"{\"", "JSON"},
        {"[{", "JSON"},
        {"<!DOCTYPE", "a web page"},
        {"<?xml", "XML"},
        {"version https://git-lfs", "a Git LFS pointer"},
    };
    const char *kind = NULL;
    if (memchr(source->text.at, '\0', MIN(span_size(source->text), 4096)) != NULL)
        kind = "binary";
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (span_starts(source->text, kinds[i][0]))
            kind = kinds[i][1];
    return kind == NULL ||
           error_input(error, "%s:1: this is %s, not a table; save it as CSV or LIBSVM text",
                       source->name, kind);
}

bool source_decode(struct source *source, const char *encoding, struct error *error)
{
    static const char mark[] = "\xef\xbb\xbf";
    if (span_starts(source->text, "\x1f\x8b") && !gunzip(source, error))
        return false;
    /* What the file says of itself outranks the setting. */
    const char *const wide = wide_encoding(source->text);
    if ((wide != NULL || (*encoding != '\0' && !span_starts(source->text, mark))) &&
        !convert(source, wide != NULL ? wide : encoding, error))
        return false;
    while (span_starts(source->text, mark))
        source->text.at += strlen(mark);
    if (span_size(source->text) > 0 && source->text.end[-1] == '\x1a') /* DOS end of file */
        source->text.end--;
    return check_is_text(source, error);
}
