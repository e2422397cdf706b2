/* Users' text in HTML and SVG. */
#ifndef DIGING_REPORT_MARKUP_H
#define DIGING_REPORT_MARKUP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "report/axis.h"

/* Safe between tags and in a quoted attribute, and well-formed XML whatever the bytes. */
void markup_text(FILE *stream, const char *text);

/* The same, cut to `most` characters of which the middle one is an ellipsis. */
void markup_short_text(FILE *stream, const char *text, size_t most);

/* <tag>text</tag> */
void markup_element(FILE *stream, const char *tag, const char *text);

/* To `digits` significant digits, with a true minus and power of ten; a dash if not finite. These
 * three are for HTML only. */
void markup_number(FILE *stream, double value, int digits);
void markup_count(FILE *stream, double count);
/* In the unit that an axis would choose. */
void markup_amount(FILE *stream, double value, enum axis_unit unit);

/* A generous estimate, in ems, of the width of what markup_short_text() writes. */
double markup_width_em(const char *text, size_t most);

/* Opens an <svg> element named `title`. Only a file of its own needs the XML namespace. */
void markup_open_svg(FILE *stream, const char *title, int width_px, int height_px, bool standalone);

#endif
