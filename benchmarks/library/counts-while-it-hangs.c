/* A counter in memory does not keep the state from repeating. */
struct reader { const unsigned char *bytes; unsigned at, size, records; };
void f(struct reader *r) {
  while (r->at < r->size) r->at += r->bytes[r->at], r->records++;
}
