/*
 * Google's libkmsp11: no login, one serial number for every key ring, no labels, and nothing made from
 * a standard template. It reads its keys as it starts, which lasts as long as the mood "slow-network",
 * and then sees none if the mood was "no-keys-yet". The moods "needs-login", "failing" and "cut-off" are
 * not its own, but what another module of its kind might do. The last outlives its file, until a start.
 */
#include "moody.h"

static CK_FUNCTION_LIST inner;
static int saw_keys, is_cut_off;

static CK_RV initialize(CK_VOID_PTR arguments) {
  note("initialize");
  while (is("slow-network")) usleep(10000);
  saw_keys = !is("no-keys-yet");
  is_cut_off = 0;
  return inner.C_Initialize(arguments);
}

static CK_RV get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO_PTR info) {
  CK_RV result = inner.C_GetTokenInfo(slot, info);
  if (!is("labelled")) FILL(info->label, "");
  FILL(info->manufacturerID, "Google");
  FILL(info->model, "Cloud KMS Token");
  FILL(info->serialNumber, "0000000000000000");
  if (!is_at(slot, "needs-login")) info->flags &= ~CKF_LOGIN_REQUIRED;
  info->flags |= CKF_SO_PIN_LOCKED;
  return result;
}

/* SoftHSM does need a login, which is kept out of sight. */
static CK_RV open_session(CK_SLOT_ID slot, CK_FLAGS flags, CK_VOID_PTR application, CK_NOTIFY notify,
                          CK_SESSION_HANDLE_PTR session) {
  if (is_at(slot, "failing")) return CKR_DEVICE_ERROR;
  CK_RV result = inner.C_OpenSession(slot, flags, application, notify, session);
  if (result == CKR_OK && !is_at(slot, "needs-login"))
    softhsm.C_Login(*session, CKU_USER, (CK_UTF8CHAR_PTR)PIN, strlen(PIN));
  return result;
}

static CK_RV get_session_info(CK_SESSION_HANDLE session, CK_SESSION_INFO_PTR info) {
  CK_RV result = inner.C_GetSessionInfo(session, info);
  if (result == CKR_OK && !is_at(info->slotID, "needs-login")) info->state = CKS_RW_PUBLIC_SESSION;
  return result;
}

static CK_RV find(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE_PTR objects, CK_ULONG most,
                  CK_ULONG_PTR count) {
  *count = 0;
  return saw_keys ? inner.C_FindObjects(session, objects, most, count) : CKR_OK;
}

static CK_RV sign_init(CK_SESSION_HANDLE session, CK_MECHANISM_PTR mechanism, CK_OBJECT_HANDLE key) {
  is_cut_off |= is("cut-off");
  return is_cut_off ? CKR_DEVICE_ERROR : inner.C_SignInit(session, mechanism, key);
}

static CK_RV generate(CK_SESSION_HANDLE session, CK_MECHANISM_PTR mechanism,
                      CK_ATTRIBUTE_PTR public, CK_ULONG public_count,
                      CK_ATTRIBUTE_PTR private, CK_ULONG private_count,
                      CK_OBJECT_HANDLE_PTR public_key, CK_OBJECT_HANDLE_PTR private_key) {
  CK_MECHANISM_TYPE type = mechanism->mechanism;
  if (type != CKM_RSA_PKCS_KEY_PAIR_GEN && type != CKM_EC_KEY_PAIR_GEN) return CKR_MECHANISM_INVALID;
  return public_count > 0 ? CKR_TEMPLATE_INCONSISTENT : CKR_TEMPLATE_INCOMPLETE;
}

static CK_RV create(CK_SESSION_HANDLE session, CK_ATTRIBUTE_PTR all, CK_ULONG count,
                    CK_OBJECT_HANDLE_PTR object) {
  return CKR_FUNCTION_NOT_SUPPORTED;
}

void imitate_kmsp11(CK_FUNCTION_LIST *list) {
  inner = *list;
  list->C_Initialize = initialize;
  list->C_GetTokenInfo = get_token_info;
  list->C_OpenSession = open_session;
  list->C_GetSessionInfo = get_session_info;
  list->C_FindObjects = find;
  list->C_SignInit = sign_init;
  list->C_GenerateKeyPair = generate;
  list->C_CreateObject = create;
}
