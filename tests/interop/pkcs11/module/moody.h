#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <pkcs11.h>

/* For calls that are the imitation's own, and are not noted. */
extern CK_FUNCTION_LIST softhsm;

int is(const char *mood);
/* Whether all tokens are in the mood, or this one alone, as in "removed-Spare". */
int is_at(CK_SLOT_ID slot, const char *mood);
void note(const char *call);

/* Each puts a maker's habits in front of the functions in `list`. */
void imitate_ykcs11(CK_FUNCTION_LIST *list);
void imitate_network_hsm(CK_FUNCTION_LIST *list);
void imitate_kmsp11(CK_FUNCTION_LIST *list);

static inline CK_ATTRIBUTE *attribute(CK_ATTRIBUTE *all, CK_ULONG count, CK_ATTRIBUTE_TYPE type) {
  for (CK_ULONG index = 0; index < count; index++)
    if (all[index].type == type) return all + index;
  return NULL;
}

/* Fills a text field of CK_TOKEN_INFO. */
#define FILL(field, text) (memset(field, ' ', sizeof field), memcpy(field, text, strlen(text)))
