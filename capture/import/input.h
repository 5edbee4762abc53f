/* SPDX-License-Identifier: GPL-2.0-or-later
 * The bytes of a file, a pipe or a block of memory, which can be read again from the start. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct LtInput LtInput;

/* "-" is standard input. */
LtInput *lt_input_open(const char *path, GError **error);
/* Several files, which are read one after another. It starts at the first, and a seek goes back there. */
LtInput *lt_input_open_run(const char *const *paths, GError **error);
/* `bytes` outlives the input. */
LtInput *lt_input_from_memory(const char *name, const void *bytes, size_t size);
void lt_input_free(LtInput *input);

/* Up to `size` bytes: 0 at the end, or -1 with `error` set. */
gssize lt_input_read(LtInput *input, void *buffer, size_t size, GError **error);
/* The same, but fewer than `size` only at the end. */
gssize lt_input_read_fully(LtInput *input, void *buffer, size_t size, GError **error);
/* Waits for at most `span`, and says whether a read would return at once. */
bool lt_input_wait(LtInput *input, GTimeSpan span);
/* At the end of a file of a run, goes on to the next. False if there is none. */
bool lt_input_next_file(LtInput *input);
/* To a place that has been reached before. */
void lt_input_seek(LtInput *input, uint64_t position);
/* The input will be read only once more, so what comes from a pipe need no longer be kept. */
void lt_input_commit(LtInput *input);

/* For messages. Of a run, the file that is being read. */
const char *lt_input_name(const LtInput *input);
uint64_t lt_input_position(const LtInput *input);
/* 0 for a pipe. */
uint64_t lt_input_size(const LtInput *input);
/* Fails if `path`, or standard output for "-", is this same file under any name. */
bool lt_input_check_output(const LtInput *input, const char *path, GError **error);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtInput, lt_input_free)
