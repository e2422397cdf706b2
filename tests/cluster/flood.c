/* usage: flood FILE PORT RATE
 * Sends the datagrams in FILE, each behind a 16-bit length, over and over to a port of 127.0.0.1,
 * RATE a second, until standard input closes or two minutes pass. Prints the count and seconds. */
#include <netinet/in.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MAX_FILE_BYTES = 1 << 20,
    MAX_DATAGRAMS = 1024,
    MAX_RATE = 200000,
    MAX_SECONDS = 120,
};

static char contents[MAX_FILE_BYTES];
static struct iovec datagrams[MAX_DATAGRAMS];

static size_t read_datagrams(const char *path)
{
    FILE *file = fopen(path, "rbe");
    if (file == NULL)
        return 0;
    const size_t size = fread(contents, 1, sizeof contents, file);
    fclose(file);
    size_t count = 0;
    uint16_t length;
    for (size_t at = 0; at + sizeof length <= size && count < MAX_DATAGRAMS; at += length) {
        memcpy(&length, contents + at, sizeof length);
        at += sizeof length;
        if (at + length <= size)
            datagrams[count++] = (struct iovec){contents + at, length};
    }
    return count;
}

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int main(int argument_count, char **arguments)
{
    const size_t count = argument_count == 4 ? read_datagrams(arguments[1]) : 0;
    const double rate = count > 0 ? strtod(arguments[3], NULL) : 0;
    if (!(rate > 0 && rate <= MAX_RATE)) {
        fprintf(stderr, "usage: flood FILE PORT RATE, with a rate of up to %d\n", MAX_RATE);
        return 2;
    }
    const struct sockaddr_in to = {.sin_family = AF_INET,
                                   .sin_port = htons((uint16_t)strtoul(arguments[2], NULL, 10)),
                                   .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const int udp = socket(AF_INET, SOCK_DGRAM, 0);
    if (udp < 0 || connect(udp, (const struct sockaddr *)&to, sizeof to) != 0) {
        perror("flood");
        return 1;
    }
    const double start_s = now_s();
    struct pollfd input = {.fd = 0, .events = POLLIN};
    size_t tried = 0, sent = 0;
    double elapsed_s = 0;
    while (elapsed_s < MAX_SECONDS && poll(&input, 1, 1) == 0) {
        elapsed_s = now_s() - start_s;
        for (; (double)tried < rate * elapsed_s && now_s() < start_s + elapsed_s + 1; tried++) {
            const struct iovec *datagram = &datagrams[tried % count];
            sent += send(udp, datagram->iov_base, datagram->iov_len, 0) >= 0;
        }
    }
    printf("%zu %f\n", sent, now_s() - start_s);
    return 0;
}
