/* A scalar behind a pointer is an input. */
void f(int *count) {
  while (*count != 0) --*count;
}
