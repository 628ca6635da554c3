/* One untyped buffer, as words and as bytes. */
void f(void *buffer, int i, int j) {
  int *words = buffer;
  char *bytes = buffer;
  while (words[i] < 10) words[i]++, bytes[j] = 0;
}
