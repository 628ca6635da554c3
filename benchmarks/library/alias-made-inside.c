/* The function itself points the buffer at the counter. */
struct buffer { int *slot; int at; };
void f(struct buffer *b) {
  b->slot = &b->at;
  while (b->at < 10) b->at++, *b->slot = 0;
}
