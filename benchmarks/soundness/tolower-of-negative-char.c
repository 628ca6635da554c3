/* glibc takes a negative `char` for the same byte without a sign. */
int tolower(int);
int main(void) {
  char c = -65;
  while (tolower(c) == 191) {}
}
