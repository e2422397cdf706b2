/* Datagrams in batches, through buffers that are allocated once. */
#ifndef DIGING_DAEMON_UDP_H
#define DIGING_DAEMON_UDP_H

#include "sockets.h"

enum {
    UDP_BATCH = 64
};

struct udp;

/* Takes over the socket. No datagram, in or out, exceeds `datagram_bytes`. */
struct udp *udp_create(int socket, size_t datagram_bytes);
void udp_free(struct udp *udp);

/* How many datagrams of full size the kernel holds for us. */
uint32_t udp_capacity(const struct udp *udp);

/* Reads up to UDP_BATCH without waiting. They last until the next call; one that was too long has
 * a size of 0. */
size_t udp_receive(struct udp *udp);
const uint8_t *udp_datagram(const struct udp *udp, size_t index, size_t *size);

/* Write a datagram into udp_slot(), then queue it. By the next flush it has been sent, or lost as
 * it might be anywhere on its way; `*failure` is then 0 or the errno. Neighbouring `batched` ones
 * with one destination and size go to the kernel as one. */
uint8_t *udp_slot(struct udp *udp);
void udp_queue(struct udp *udp, size_t size, const union address *to, bool batched, int *failure);
void udp_flush(struct udp *udp);

#endif
