#include "local/local_cluster.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/memory.h"
#include "config/lines.h"
#include "flow/interrupt.h"
#include "flow/query.h"
#include "local/child.h"
#include "net/tcp_cluster.h"
#include "output/terminal.h"

/* What a daemon inherits. */
enum {
    UDP_NUMBER = 3,
    TCP_NUMBER = 4,
    CONFIG_NUMBER = 5,
    KEY_NUMBER = 6,
    FIRST_DATA_NUMBER = 7, /* plus the file's place, for files that the configuration cannot name */
    TEST_DATA_NUMBER = 8,  /* likewise; free at the first agent, whose own file is the first */
};

enum {
    BIND_ATTEMPTS = 100,
    START_LIMIT_MS = 3600 * 1000, /* reading the data is part of starting */
    EXIT_LIMIT_MS = 5000,
};

struct local_node {
    int udp, tcp; /* ours until the daemon has them; otherwise -1 */
    bool aliased, test_aliased;
    struct child daemon;
};

struct local_cluster {
    const struct shape *shape;
    struct local_node *nodes;
    struct placement *placements;
    int config_file, key_file;
    struct cluster *cluster;
    bool started;
    struct arena arena;
};

static void close_file(int *file)
{
    if (*file >= 0)
        close(*file);
    *file = -1;
}

static const char *inherited_path(struct arena *arena, int number)
{
    return arena_printf(arena, "/proc/self/fd/%d", number);
}

static uint32_t file_of(const struct shape *shape, uint32_t agent)
{
    return shape->shared_file ? 0 : agent;
}

/* The kernel picks a free TCP port, and its UDP twin may be taken. Both stay bound from here on, so
 * no other process can slip in before the daemon starts. */
static bool bind_port(struct local_node *node, uint16_t *port, struct error *error)
{
    for (int attempt = 0; attempt < BIND_ATTEMPTS; attempt++) {
        close_file(&node->tcp);
        close_file(&node->udp);
        struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
        struct sockaddr *generic = (struct sockaddr *)&address;
        socklen_t size = sizeof address;
        node->tcp = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
        node->udp = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
        if (node->tcp >= 0 && node->udp >= 0 && bind(node->tcp, generic, size) == 0 &&
            getsockname(node->tcp, generic, &size) == 0 && bind(node->udp, generic, size) == 0 &&
            listen(node->tcp, SOMAXCONN) == 0) {
            *port = ntohs(address.sin_port);
            return true;
        }
        if (errno != EADDRINUSE)
            break;
    }
    return error_failed(error, "cannot open a port on 127.0.0.1 (%s); %s", strerror(errno),
                        errno == EMFILE ? "use fewer agents, or raise `ulimit -n`"
                                        : "check that the loopback interface is up");
}

/* The path as a daemon can be told it, or NULL if the file must be handed over open. */
static const char *nameable_path(struct arena *arena, const char *path)
{
    char here[PATH_MAX];
    if (*path != '/' && getcwd(here, sizeof here) != NULL)
        path = arena_printf(arena, "%s/%s", here, path);
    /* /dev/stdin and its kin would mean something else in another process. */
    const bool aliased = *path != '/' || !shape_can_name(path) || strncmp(path, "/dev/", 5) == 0 ||
                         strncmp(path, "/proc/", 6) == 0;
    return aliased ? NULL : path;
}

static void place_data(struct local_cluster *local, uint32_t agent)
{
    const uint32_t file = file_of(local->shape, agent);
    const char *path = nameable_path(&local->arena, local->shape->files[file]);
    local->nodes[agent].aliased = path == NULL;
    local->placements[agent].whole = !local->shape->shared_file;
    local->placements[agent].data =
        path != NULL ? path : inherited_path(&local->arena, FIRST_DATA_NUMBER + (int)file);
    if (agent > 0 || local->shape->test_data == NULL)
        return;
    path = nameable_path(&local->arena, local->shape->test_data);
    local->nodes[0].test_aliased = path == NULL;
    local->placements[0].test_data =
        path != NULL ? path : inherited_path(&local->arena, TEST_DATA_NUMBER);
}

static bool make_memory_file(int *file, const char *text, struct error *error)
{
    const size_t size = strlen(text);
    *file = memfd_create("diging", MFD_CLOEXEC);
    if (*file >= 0 && fchmod(*file, 0600) == 0 && write(*file, text, size) == (ssize_t)size)
        return true;
    return error_failed(error, "cannot hold the configuration in memory (%s); use fewer agents",
                        strerror(errno));
}

static bool configure(struct local_cluster *local, struct error *error)
{
    for (uint32_t i = 0; i < local->shape->count; i++) {
        place_data(local, i);
        if (!bind_port(&local->nodes[i], &local->placements[i].port, error))
            return false;
    }
    struct keyring keyring = {.count = 1};
    char key_text[KEY_TEXT_BYTES];
    key_generate(&keyring.keys[0]);
    const char *text = shape_config(local->shape, local->placements,
                                    inherited_path(&local->arena, KEY_NUMBER), &local->arena);
    if (!make_memory_file(&local->key_file, key_format(&keyring.keys[0], key_text), error) ||
        !make_memory_file(&local->config_file, text, error))
        return false;
    struct config *config = config_parse("the local configuration", text, strlen(text), error);
    local->cluster = config != NULL ? tcp_cluster_create(config, &keyring, error) : NULL;
    return local->cluster != NULL;
}

static bool start_daemon(struct local_cluster *local, uint32_t agent, const char *program,
                         struct error *error)
{
    struct local_node *node = &local->nodes[agent];
    const uint32_t file = file_of(local->shape, agent);
    const char *path = local->shape->files[file];
    int data = node->aliased ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (node->aliased && data < 0)
        return error_input(error, "%s: cannot be opened (%s); check the path", path,
                           strerror(errno));
    int test = node->test_aliased ? open(local->shape->test_data, O_RDONLY | O_CLOEXEC) : -1;
    struct handover handovers[CHILD_MAX_HANDOVERS] = {
        {node->udp, UDP_NUMBER},
        {node->tcp, TCP_NUMBER},
        {local->config_file, CONFIG_NUMBER},
        {local->key_file, KEY_NUMBER},
    };
    size_t count = 4;
    if (data >= 0)
        handovers[count++] = (struct handover){data, FIRST_DATA_NUMBER + (int)file};
    if (test >= 0)
        handovers[count++] = (struct handover){test, TEST_DATA_NUMBER};
    const char *config = inherited_path(&local->arena, CONFIG_NUMBER);
    const char *name = local->shape->names[agent];
    const char *words[] = {
        program,   "--config",          config, "--node", name, "--state-dir", "none",
        "--quiet", "--inherit-sockets", NULL};
    const bool ok = child_start(&node->daemon, words, handovers, count, error);
    close_file(&data);
    close_file(&test);
    close_file(&node->udp);
    close_file(&node->tcp);
    return ok;
}

static bool start_daemons(struct local_cluster *local, struct error *error)
{
    const char *program = child_find_program("digingd", "daemon", &local->arena);
    if (program == NULL)
        return error_failed(error, "digingd is neither beside digingctl nor on PATH; install both");
    signal(SIGCHLD, SIG_DFL); /* if it was ignored, exit codes would be lost */
    /* The agents already share the cores. */
    const long cores = sysconf(_SC_NPROCESSORS_ONLN) / (long)local->shape->count;
    char threads[24];
    snprintf(threads, sizeof threads, "%ld", MAX(cores, 1));
    setenv("DIGING_THREADS", threads, 0);
    setenv("OPENBLAS_NUM_THREADS", "1", 0);
    for (uint32_t i = 0; i < local->shape->count && !interrupt_seen(); i++)
        if (!start_daemon(local, i, program, error))
            return false;
    return true;
}

/* Why a daemon ended, in its own words where it left some. */
static void describe_end(struct local_cluster *local, uint32_t agent, struct error *error)
{
    static const char prefix[] = "digingd: ";
    struct child *daemon = &local->nodes[agent].daemon;
    const char *name = local->shape->names[agent];
    for (char *at = daemon->said; (at = strchr(at, '\n')) != NULL;)
        *at = ' ';
    const char *said = lines_trim(daemon->said);
    if (strncmp(said, prefix, strlen(prefix)) == 0)
        said += strlen(prefix);
    if (WIFSIGNALED(daemon->status))
        error_set(error, ERROR_FAILED, "%s: digingd was ended by a signal (%s) %s", name,
                  strsignal(WTERMSIG(daemon->status)), said);
    else if (WEXITSTATUS(daemon->status) == ERROR_INPUT && *said != '\0')
        error_set(error, ERROR_INPUT, "%s", said);
    else
        error_set(error, ERROR_FAILED, "%s: digingd exited with code %d %s", name,
                  WEXITSTATUS(daemon->status), said);
    local_cluster_restore_names(local, error);
}

static bool start_has_failed(void *context)
{
    (void)context;
    siginfo_t info = {0};
    return interrupt_seen() ||
           (waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) == 0 && info.si_pid != 0);
}

/* The sockets are listening already, so a request simply waits until its daemon is ready. */
static bool await_daemons(struct local_cluster *local, struct error *error)
{
    tcp_cluster_guard(local->cluster, start_has_failed, NULL);
    const struct answer *answers =
        query_status(local->cluster, NULL, false, START_LIMIT_MS, &local->arena);
    tcp_cluster_guard(local->cluster, NULL, NULL);
    if (interrupt_seen())
        return error_failed(error, "interrupted before the run began");
    /* Those that have ended come first. Failing that, one that hung up is about to say why. */
    for (int limit_ms = 0; limit_ms <= EXIT_LIMIT_MS; limit_ms += EXIT_LIMIT_MS) {
        for (uint32_t i = 0; i < local->shape->count; i++) {
            if (answers[i].reply != NULL)
                continue;
            if (child_wait(&local->nodes[i].daemon, limit_ms)) {
                describe_end(local, i, error);
                return false;
            }
            if (limit_ms > 0)
                return error_failed(error, "%s: %s", local->shape->names[i], answers[i].trouble);
        }
    }
    return true;
}

struct local_cluster *local_cluster_start(const struct shape *shape, struct error *error)
{
    tcp_cluster_raise_file_limit();
    struct local_cluster *local = NEW(struct local_cluster, 1);
    *local = (struct local_cluster){.shape = shape, .config_file = -1, .key_file = -1};
    local->nodes = ARENA_NEW(&local->arena, struct local_node, shape->count);
    local->placements = ARENA_NEW(&local->arena, struct placement, shape->count);
    for (uint32_t i = 0; i < shape->count; i++)
        local->nodes[i].udp = local->nodes[i].tcp = -1;
    local->started =
        configure(local, error) && start_daemons(local, error) && await_daemons(local, error);
    if (local->started)
        return local;
    local_cluster_stop(local);
    return NULL;
}

struct cluster *local_cluster_agents(const struct local_cluster *local)
{
    return local->cluster;
}

void local_cluster_restore_names(const struct local_cluster *local, struct error *error)
{
    /* Downwards, so that alias 70 is not taken for alias 7. */
    for (uint32_t i = local->shape->count; i-- > 0;) {
        const struct error before = *error;
        const char *alias = local->placements[i].data;
        const char *found = local->nodes[i].aliased ? strstr(before.message, alias) : NULL;
        if (found != NULL)
            error_set(error, before.kind, "%.*s%s%s", (int)(found - before.message), before.message,
                      local->shape->files[file_of(local->shape, i)], found + strlen(alias));
    }
}

void local_cluster_stop(struct local_cluster *local)
{
    if (local == NULL)
        return;
    tcp_cluster_free(local->cluster);
    for (uint32_t i = 0; i < local->shape->count; i++)
        child_terminate(&local->nodes[i].daemon);
    /* A daemon that is still reading its data has nothing to put in order. */
    int limit_ms = local->started ? EXIT_LIMIT_MS : 0;
    for (uint32_t i = 0; i < local->shape->count; i++) {
        struct local_node *node = &local->nodes[i];
        if (!child_wait(&node->daemon, limit_ms)) {
            limit_ms /= 2; /* so that the waits add up to a bounded time */
        } else if (local->started && node->daemon.status != 0) {
            struct error crash;
            describe_end(local, i, &crash);
            terminal_warn(crash.message);
        }
        child_finish(&node->daemon);
        close_file(&node->udp);
        close_file(&node->tcp);
    }
    close_file(&local->config_file);
    close_file(&local->key_file);
    arena_free(&local->arena);
    free(local);
}
