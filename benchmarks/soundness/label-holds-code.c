/* What a label's address points to is an instruction. */
int main(void) {
  int i = 0;
start:
  i++;
  while (*(char *)&&start) {}
}
