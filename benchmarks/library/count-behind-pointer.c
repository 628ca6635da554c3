/* A scalar behind a pointer is an input. */
void f(unsigned *count) {
  while (*count != 0) *count -= *count < 10;
}
