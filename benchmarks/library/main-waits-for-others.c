/* Another thread may change the statics of a program that starts fresh. */
#include <pthread.h>
static int count;
static pthread_cond_t changed;
static pthread_mutex_t lock;
void reset(void) { count = 0; }
int main(void) {
  while (count < 10) count++, pthread_cond_wait(&changed, &lock);
}
