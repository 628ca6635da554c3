/* A buffer that is cast to a header is still the same memory. */
struct header { int count; };
static struct header *header_of(char *bytes) { return (struct header *)bytes; }
void f(char *buffer, int at) {
  struct header *h = header_of(buffer);
  while (h->count < 10) h->count++, buffer[at] = 0;
}
