#include "local/child.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include <uv.h>

#include "base/memory.h"
enum {
    EXIT_NOT_STARTED = 127
};

/* Runs between fork() and exec, so it makes system calls only. */
static bool hand_over(const struct handover *handovers, size_t count, int output)
{
    int above = STDERR_FILENO + 1, copies[CHILD_MAX_HANDOVERS];
    for (size_t i = 0; i < count; i++)
        above = MAX(above, handovers[i].number + 1);
    /* One file may sit where another is to go, so all of them move out of the way first. */
    for (size_t i = 0; i < count; i++)
        copies[i] = fcntl(handovers[i].file, F_DUPFD_CLOEXEC, above);
    bool ok = dup2(output, STDOUT_FILENO) >= 0 && dup2(output, STDERR_FILENO) >= 0;
    for (size_t i = 0; i < count; i++)
        ok = ok && copies[i] >= 0 && dup2(copies[i], handovers[i].number) >= 0;
    return ok;
}

bool child_start(struct child *child, const char *const *words, const struct handover *handovers,
                 size_t count, struct error *error)
{
    /* Not blocking, so that a talkative child loses its words rather than stalls. */
    int ends[2];
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
        return error_failed(error, "cannot start %s (%s); use fewer agents, or raise `ulimit -n`",
                            words[0], strerror(errno));
    const pid_t parent = getpid(), pid = fork();
    if (pid == 0) {
        /* The parent may have died before the request took hold. */
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent && setpgid(0, 0) == 0 &&
            signal(SIGTERM, SIG_DFL) != SIG_ERR && hand_over(handovers, count, ends[1]))
            execv(words[0], (char *const *)words);
        _exit(EXIT_NOT_STARTED);
    }
    const int cause = errno;
    close(ends[1]);
    if (pid < 0) {
        close(ends[0]);
        return error_failed(error, "cannot start %s (%s); use fewer agents, or raise `ulimit -u`",
                            words[0], strerror(cause));
    }
    *child = (struct child){.pid = pid, .output = ends[0]};
    return true;
}

/* True at the end of the output, which comes when the child exits. */
static bool drain(struct child *child)
{
    char bytes[4096];
    ssize_t got;
    while ((got = read(child->output, bytes, sizeof bytes)) > 0) {
        const size_t kept = MIN((size_t)got, sizeof child->said - 1 - child->said_bytes);
        memcpy(child->said + child->said_bytes, bytes, kept);
        child->said_bytes += kept;
    }
    return got == 0;
}

static void reap(struct child *child)
{
    TEMP_FAILURE_RETRY(waitpid(child->pid, &child->status, 0));
    child->ended = true;
}

bool child_wait(struct child *child, int limit_ms)
{
    const uint64_t start_ns = uv_hrtime();
    while (child->pid != 0 && !child->ended) {
        const int64_t left_ms = limit_ms - (int64_t)((uv_hrtime() - start_ns) / 1000000);
        if (drain(child))
            reap(child);
        else if (left_ms <= 0)
            break;
        else
            poll(&(struct pollfd){.fd = child->output, .events = POLLIN}, 1, (int)left_ms);
    }
    return child->ended;
}

void child_terminate(struct child *child)
{
    if (child->pid != 0 && !child->ended) {
        kill(child->pid, SIGTERM);
        kill(child->pid, SIGCONT);
    }
}

void child_finish(struct child *child)
{
    if (child->pid == 0)
        return;
    if (!child->ended) {
        kill(child->pid, SIGKILL);
        reap(child);
    }
    close(child->output);
}

const char *child_find_program(const char *name, const char *folder, struct arena *arena)
{
    struct notes places = {.arena = arena};
    char self[PATH_MAX];
    size_t size = sizeof self;
    if (uv_exepath(self, &size) == 0) {
        const char *home = dirname(self);
        notes_add(&places, "%s/%s", home, name);
        notes_add(&places, "%s/../%s/%s", home, folder, name);
    }
    const char *path = getenv("PATH");
    for (char *rest = arena_string(arena, path != NULL ? path : ""); rest != NULL;) {
        const char *directory = strsep(&rest, ":");
        if (*directory != '\0')
            notes_add(&places, "%s/%s", directory, name);
    }
    for (size_t i = 0; i < places.count; i++)
        if (access(places.lines[i], X_OK) == 0)
            return places.lines[i];
    return NULL;
}
