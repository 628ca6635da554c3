/* The elements of a vector are its memory. */
typedef int four __attribute__((vector_size(16)));
static void clear(four *v) { *v -= *v; }
void f(int *counts) {
  while (counts[1] < 10) counts[1]++, clear((four *)counts);
}
