/* SPDX-License-Identifier: GPL-2.0-or-later
 * The captures of a report, read in order of time as one. */
#pragma once

#include "capture/core/stored.h"
#include "capture/import/pcap.h"

typedef struct {
    char *path;
    LtInput *pipe; /* or NULL for a file, which is open only while it is read */
    uint64_t size;
    LtTime start;
    unsigned opening; /* a hash of its first packets */
    uint64_t packets;
    char *problem; /* why some or all of it is not reported, with its name; or NULL */
} LtReportFile;

/* Counted by reference: see lt_frame_keep. */
typedef struct {
    LtReportFile *file;
    uint64_t number;   /* in its file */
    uint64_t place;    /* its number in all the files together, once tshark has come to it */
    uint64_t position; /* bytes read of all the files */
    LtTime time;
    int linktype;
    size_t length, missing;
    char **comments; /* or NULL */
    uint8_t bytes[];
} LtFrame;

static inline LtFrame *lt_frame_keep(LtFrame *frame) {
    return g_rc_box_acquire(frame);
}

void lt_frame_release(void *frame);
/* False for a packet that linetap did not record. */
bool lt_frame_parse(const LtFrame *frame, LtStored *stored);

typedef struct {
    GPtrArray *list; /* of LtReportFile, oldest first */
    uint64_t size;
    unsigned next;     /* the file after the one that is open */
    uint64_t position; /* of the open file's start */
    LtInput *input;
    LtPcap *pcap;
    uint32_t expected; /* the recording and the sequence number that would carry on from the last packet, plus 1 */
} LtReportFiles;

/* A folder stands for the captures in it. Fails if `output` is one of them, or if none can be read. */
bool lt_report_files_open(LtReportFiles *files, char **paths, const char *output, GError **error);
/* Goes on to the next file. False after the last. */
bool lt_report_files_advance(LtReportFiles *files);
/* The next packet of that file, or NULL at its end or where it is damaged. */
LtFrame *lt_report_files_read(LtReportFiles *files);
/* Has lt_report_files_advance go on with the file after this one. */
void lt_report_files_skip(LtReportFiles *files, const LtReportFile *file);
void lt_report_files_clear(LtReportFiles *files);
