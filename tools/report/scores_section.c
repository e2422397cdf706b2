/* Held-out scores, a column for each run. */
#include "output/scores.h"
#include "report/sections.h"

static const json_t *held_out_of(const struct page *page, size_t run)
{
    return json_object_get(page->runs[run].result, "held_out");
}

static bool any_run_has(const struct page *page, const char *name)
{
    for (size_t r = 0; r < page->count; r++)
        if (json_object_get(held_out_of(page, r), name) != NULL)
            return true;
    return false;
}

static void write_row(const struct page *page, const char *name, const char *title, bool count)
{
    if (!any_run_has(page, name))
        return;
    fputs("<tr>", page->stream);
    markup_element(page->stream, "td", title);
    for (size_t r = 0; r < page->count; r++) {
        const double value = field_number(held_out_of(page, r), name);
        fputs("<td>", page->stream);
        if (count)
            markup_count(page->stream, value);
        else
            markup_number(page->stream, value, 5);
        fputs("</td>", page->stream);
    }
    fputs("</tr>\n", page->stream);
}

void section_scores(const struct page *page)
{
    if (!any_run_has(page, "rows"))
        return;
    fputs("<h2>Held-out scores</h2>\n<div class=\"wide\"><table><thead><tr><th>Score</th>",
          page->stream);
    for (size_t r = 0; r < page->count; r++)
        markup_element(page->stream, "th",
                       page->count > 1 ? page_run_label(page, &page->runs[r]) : "Value");
    fputs("</tr></thead><tbody>\n", page->stream);
    write_row(page, "rows", "rows scored", true);
    write_row(page, "unscored", "rows left out", true);
    for (const struct score_title *score = score_titles; score->name != NULL; score++)
        write_row(page, score->name, score->title, false);
    fprintf(page->stream,
            "</tbody></table></div>\n<p class=\"note\">Pooled over the agents that have test "
            "data.%s</p>\n",
            any_run_has(page, "auc") ? " The AUC comes from a histogram of the margins." : "");
}
