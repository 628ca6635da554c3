/* Only another thread can end it. */
#include <pthread.h>
struct gate { pthread_mutex_t lock; pthread_cond_t opened; int is_open; };
void f(struct gate *g) {
  pthread_mutex_lock(&g->lock);
  while (!g->is_open) pthread_cond_wait(&g->opened, &g->lock);
  pthread_mutex_unlock(&g->lock);
}
