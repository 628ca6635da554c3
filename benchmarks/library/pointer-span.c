/* The distance of two pointers into one array is an input. */
int f(const int *p, const int *end, unsigned char step) {
  int n = 0;
  for (; p < end; p += step) n = 1;
  return n;
}
