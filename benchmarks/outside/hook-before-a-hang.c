extern void (*delay)(void);
int main(void) {
  delay();
  for (;;) {}
}
