#include "report/report.h"

#include "output/json.h"
#include "report/sections.h"

static const char style[] =
    "*{box-sizing:border-box;print-color-adjust:exact;-webkit-print-color-adjust:exact}\n"
    "body{max-width:792px;margin:28px auto;padding:0 16px;color:#1a1a1a;background:#fff;"
    "font:14px/1.45 Helvetica,Arial,sans-serif;overflow-wrap:break-word}\n"
    "h1{font-size:22px;margin:0}h3{font-size:14px;margin:16px 0 4px}\n"
    "h2{font-size:17px;margin:26px 0 10px;padding-bottom:3px;border-bottom:1px solid #ccc}\n"
    "h2,h3{break-after:avoid}figure,tr,.status{break-inside:avoid}p,ul{margin:6px 0}\n"
    ".status{padding:12px 16px;border:2px solid;border-left-width:10px;margin-bottom:14px}\n"
    ".status p{color:#1a1a1a;margin:3px 0 0}\n"
    ".good{color:#00654a}.status.good{background:#f0f9f5;border-width:0 0 0 10px}\n"
    ".open{color:#7a5200}.status.open{background:#fff8e6;border-style:dashed dashed dashed solid}\n"
    ".bad{color:#b01c00}.status.bad{background:#fdf0ec}.status.bad h1{text-transform:uppercase}\n"
    ".facts{display:flex;flex-wrap:wrap;gap:0 20px;align-items:start}\n"
    "table{border-collapse:collapse;width:100%;margin:8px 0;font-size:13px;"
    "font-variant-numeric:tabular-nums;border-top:1.5px solid;border-bottom:1.5px solid}\n"
    "th,td{padding:2px 6px;text-align:right}td{white-space:nowrap}\n"
    "thead th{border-bottom:1px solid;vertical-align:bottom}\n"
    "th:first-child,td:first-child,.text{text-align:left;white-space:normal;overflow-wrap:anywhere}"
    "\n"
    ".facts table{width:auto;flex:auto}.facts td{white-space:nowrap}.wide{overflow-x:auto}\n"
    ".weights td{padding-block:0;line-height:20px}.weights .bar{padding:0 6px}\n"
    ".bar svg{display:block;width:100%;height:20px}\n"
    "figure{margin:10px 0}figure>svg,.pair>svg{display:block;max-width:100%;height:auto;margin:0 "
    "auto}\n"
    ".pair{display:grid;grid-template-columns:1fr 1fr;margin-top:8px}\n"
    ".graphs{column-gap:16px;text-align:center}.graphs h3{margin:0}\n"
    ".weights th:first-child{width:24%}\n"
    "sup,sub{line-height:0;font-size:75%}\n"
    "figcaption,.note,footer{font-size:12.5px;color:#4d4d4d}figcaption{margin-top:6px}\n"
    "summary{cursor:pointer;color:#005a8e;margin:6px 0}footer{margin-top:28px}\n"
    "@media screen and (max-width:600px){.pair{display:block}}\n"
    "@page{margin:16mm}\n"
    "@media "
    "print{body{margin:0;padding:0;max-width:none;zoom:.82}figure:has(.pair){break-inside:auto}"
    "figcaption{break-before:avoid}"
    "details:not([open]){display:none}.wide{overflow:visible}}\n";

void report_write(const struct report_run *runs, size_t count, FILE *stream)
{
    struct arena arena = {0};
    const struct page page = {runs, count, stream, &arena};
    fprintf(stream,
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" "
            "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
            "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
            "<meta name=\"diging-format\" content=\"%d\">\n",
            OUTPUT_FORMAT);
    markup_element(stream, "title",
                   count == 1 ? arena_printf(&arena, "%s: diging run %s",
                                             field_text(runs->result, "status"),
                                             field_text(runs->result, "run"))
                              : arena_printf(&arena, "%zu diging runs compared", count));
    fprintf(stream, "\n<style>\n%s</style></head>\n<body>\n", style);
    section_outcome(&page);
    section_scores(&page);
    section_residuals(&page);
    section_network(&page);
    section_weights(&page);
    fputs("<footer>Written by digingctl " DIGING_VERSION ". Numbers are rounded here; result.json "
          "and residuals.csv hold them exactly.</footer>\n</body></html>\n",
          stream);
    arena_free(&arena);
}
