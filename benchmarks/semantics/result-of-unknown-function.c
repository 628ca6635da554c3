extern int sensor(void);

int main(void) {
  while (sensor() > 40) {}
  return 0;
}
