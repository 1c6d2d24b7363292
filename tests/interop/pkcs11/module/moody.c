/*
 * A PKCS#11 module that passes every call to SoftHSM, and does what hardware does and SoftHSM does
 * not. Each mood lasts while a file of its name is in the folder $MOODS. Logins and signatures are
 * noted in the file "calls" there, each with the id of the process. The moods that make it another
 * maker's module count as it is loaded.
 */
#include <dlfcn.h>
#include <signal.h>

#include "moody.h"

CK_FUNCTION_LIST softhsm;
static CK_FUNCTION_LIST ours;

static const char *file(const char *name) {
  static char path[4096];
  snprintf(path, sizeof path, "%s/%s", getenv("MOODS"), name);
  return path;
}

int is(const char *mood) { return access(file(mood), F_OK) == 0; }

int is_at(CK_SLOT_ID slot, const char *mood) {
  CK_TOKEN_INFO info;
  char name[128];
  if (softhsm.C_GetTokenInfo(slot, &info) != CKR_OK) return is(mood);
  snprintf(name, sizeof name, "%s-%.32s", mood, info.label);
  name[strcspn(name, " ")] = 0;
  return is(mood) || is(name);
}

void note(const char *call) {
  FILE *calls = fopen(file("calls"), "a");
  fprintf(calls, "%s %d\n", call, getpid());
  fclose(calls);
}

static CK_RV get_slot_list(CK_BBOOL present, CK_SLOT_ID_PTR slots, CK_ULONG_PTR count) {
  puts("Chatter that must not reach the output.");
  fflush(stdout);
  if (getenv("COUNTERSIGN_PASSPHRASE") || getenv("COUNTERSIGN_PIN")) note("saw-secret");
  if (!is("removed")) return softhsm.C_GetSlotList(present, slots, count);
  *count = 0;
  return CKR_OK;
}

static CK_RV get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO_PTR info) {
  if (is_at(slot, "removed")) return CKR_TOKEN_NOT_PRESENT;
  CK_RV result = softhsm.C_GetTokenInfo(slot, info);
  if (is("last-try")) info->flags |= CKF_USER_PIN_FINAL_TRY;
  if (is("no-count")) info->flags &= ~CKF_USER_PIN_COUNT_LOW;
  if (is("locked")) info->flags |= CKF_USER_PIN_LOCKED;
  return result;
}

static CK_RV log_in(CK_SESSION_HANDLE session, CK_USER_TYPE user, CK_UTF8CHAR_PTR pin, CK_ULONG length) {
  note(user == CKU_CONTEXT_SPECIFIC ? "login-for-use" : "login");
  return softhsm.C_Login(session, user, pin, length);
}

static CK_RV log_out(CK_SESSION_HANDLE session) {
  note("logout");
  return softhsm.C_Logout(session);
}

static CK_RV sign(CK_SESSION_HANDLE session, CK_BYTE_PTR data, CK_ULONG length,
                  CK_BYTE_PTR signature, CK_ULONG_PTR signature_length) {
  note("sign");
  if (is("crash")) raise(SIGSEGV);
  while (is("waiting")) usleep(10000);
  if (is("removed")) return CKR_DEVICE_REMOVED;
  CK_RV result = softhsm.C_Sign(session, data, length, signature, signature_length);
  if (is("faulty")) signature[8] ^= 1;
  return result;
}

/* With "oaep", it takes OAEP with SHA-256 if the parameters are right, and has SoftHSM do it with SHA-1. */
static CK_RV decrypt_init(CK_SESSION_HANDLE session, CK_MECHANISM_PTR mechanism, CK_OBJECT_HANDLE key) {
  if (!is("oaep")) return softhsm.C_DecryptInit(session, mechanism, key);
  if (mechanism->mechanism != CKM_RSA_PKCS_OAEP) return CKR_MECHANISM_INVALID;
  CK_RSA_PKCS_OAEP_PARAMS *oaep = mechanism->pParameter;
  if (oaep->hashAlg != CKM_SHA256 || oaep->mgf != CKG_MGF1_SHA256) return CKR_MECHANISM_PARAM_INVALID;
  oaep->hashAlg = CKM_SHA_1;
  oaep->mgf = CKG_MGF1_SHA1;
  return softhsm.C_DecryptInit(session, mechanism, key);
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST_PTR_PTR list) {
  CK_C_GetFunctionList get = (CK_C_GetFunctionList)dlsym(dlopen(SOFTHSM, RTLD_NOW), "C_GetFunctionList");
  note("load");
  get(list);
  ours = softhsm = **list;
  ours.C_GetSlotList = get_slot_list;
  ours.C_GetTokenInfo = get_token_info;
  ours.C_Login = log_in;
  ours.C_Logout = log_out;
  ours.C_Sign = sign;
  ours.C_DecryptInit = decrypt_init;
  if (is("ykcs11")) imitate_ykcs11(&ours);
  if (is("cloudhsm") || is("nshield")) imitate_network_hsm(&ours);
  if (is("kmsp11")) imitate_kmsp11(&ours);
  *list = &ours;
  return CKR_OK;
}
