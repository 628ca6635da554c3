extern void (*delay)(void);
int main(void) {
  for (int i = 0; i < 10; i++) delay();
}
