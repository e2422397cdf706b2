#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "daemon.h"
#include "log.h"

static bool check(const struct options *options, struct error *error)
{
    struct setup setup;
    const bool ok =
        setup_load(&setup, options, error) && setup_load_data(&setup, error) &&
        (setup.node->metrics.port == 0 || http_load(error)) &&
        (!setup.test.failed || error_input(error, "test_data: %.1000s", setup.test.error.message));
    const bool tell = ok && options->log_level == LOG_LEVEL_INFO;
    if (tell)
        printf("%s is valid: %u node%s; %s has %zu rows\n", options->config, setup.config->count,
               setup.config->count == 1 ? "" : "s", setup.node->name, table_rows(setup.table));
    if (tell && setup.test.table != NULL)
        printf("%s has %zu test rows\n", setup.node->name, table_rows(setup.test.table));
    for (size_t k = 0; tell && k < setup.plugins.count; k++)
        printf("plug-in %s opens, with dimension %zu\n", setup.plugins.items[k]->name,
               setup.plugins.items[k]->dimension);
    setup_free(&setup);
    return ok;
}

/* Until the loop takes the signals over there is nothing to save. */
static void exit_at_once(int number)
{
    (void)number;
    _exit(EXIT_SUCCESS);
}

/* Left alone, glibc raises this threshold whenever a large block is freed. Each run's log then
 * comes from some thread's heap, and stays resident after the run. */
static void return_large_blocks(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 128 << 10);
#endif
}

static bool obey(const struct options *options, struct error *error)
{
    if (options->help || options->version) {
        fputs(options->help ? options_help : "digingd " DIGING_VERSION "\n", stdout);
        return true;
    }
    log_set_level(options->log_level);
    if (options->check)
        return check(options, error);
    signal(SIGTERM, exit_at_once);
    signal(SIGINT, exit_at_once);
    /* A closed connection or a file size limit is an error to handle, not a reason to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    return_large_blocks();
    return daemon_run(options, error);
}

int main(int count, char **arguments)
{
    sigset_t reload; /* held back until the loop can serve it */
    sigemptyset(&reload);
    sigaddset(&reload, SIGHUP);
    sigprocmask(SIG_BLOCK, &reload, NULL);
    file_fill_closed_streams();
    log_open();
    struct options options;
    struct error error;
    if (options_parse(&options, count, arguments, &error) && obey(&options, &error))
        return EXIT_SUCCESS;
    log_error("%s", error.message);
    return (int)error.kind;
}
