/* Comparing signers, and the table of unsafe ones. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "analyzers/android/signers.h"
#include "analyzers/scan/public_keys.h"

/* `keys` has one letter for each certificate. With `capabilities`, they form a lineage. */
static struct signing signing_of(struct arena *arena, const char *keys,
                                 const uint32_t *capabilities)
{
    struct signing signing = {0};

    for (const char *key = keys; *key; key++) {
        const struct certificate certificate = {.sha256 = arena_substring(arena, key, 1),
                                                .subject = NULL,
                                                .capabilities = capabilities ? *capabilities : 0};

        if (capabilities)
            LIST_PUSH(arena, &signing.lineage, certificate);
        if (!capabilities || !key[1])
            LIST_PUSH(arena, &signing.signers, certificate);
    }
    return signing;
}

/* The expected values follow SigningDetails.checkCapability. */
static void updates_need_a_capability_in_the_right_direction(void **state)
{
    struct arena *arena = *state;
    const struct signing old = signing_of(arena, "a", NULL);
    const struct signing forward = signing_of(arena, "ab", &(uint32_t){CAPABILITY_INSTALLED_DATA});
    const struct signing back = signing_of(arena, "ab", &(uint32_t){CAPABILITY_ROLLBACK});

    assert_true(signers_allow_update(&old, &forward));
    assert_false(signers_allow_update(&forward, &old));
    assert_false(signers_allow_update(&old, &back));
    assert_true(signers_allow_update(&back, &old));
}

static void several_signers_match_only_as_equal_sets(void **state)
{
    struct arena *arena = *state;
    const struct signing both = signing_of(arena, "ab", NULL);
    const struct signing one = signing_of(arena, "a", NULL);
    const struct signing rotated = signing_of(arena, "ab", &(uint32_t){CAPABILITY_INSTALLED_DATA});
    const struct signing nobody = {0};

    assert_true(signers_allow_update(&both, &both));
    assert_false(signers_allow_update(&both, &one));
    assert_false(signers_allow_update(&both, &rotated));
    assert_false(signers_equal(&nobody, &nobody));
}

static struct public_key find(struct arena *arena, const char *sha256)
{
    return public_keys_find(&(struct certificate){.sha256 = sha256, .subject = "CN=Android"},
                            arena);
}

/* The digests are those of testkey.x509.pem and platform.x509.pem in AOSP's build/target. */
static void published_keys_are_known_by_their_whole_digest(void **state)
{
    const struct public_key test =
        find(*state, "a40da80a59d170caa950cf15c18c454d47a39b26989d8b640ecd745ba71bf5dc");

    assert_string_equal(test.name, "aosp/testkey");
    assert_true(test.confirmed);
    assert_string_equal(
        find(*state, "c8a2e9bccf597c2fb6dc66bee293fc13f2fc47ec77bc6b2b0d52c11f51192ab8").name,
        "aosp/platform");
    assert_null(
        find(*state, "a40da80a59d170caa950cf15c18c454d47a39b26989d8b640ecd745ba71bf5dd").name);
    assert_null(find(*state, "a40da80a").name);
}

static void a_key_that_is_only_listed_is_not_confirmed(void **state)
{
    const struct public_key listed =
        find(*state, "094be73aac61c748337a7aceffffaf334e16f851999da8f45ed5cffba2a1a708");

    assert_string_equal(listed.name, "google-list/094be73a");
    assert_false(listed.confirmed);
}

static int set_up(void **state)
{
    *state = arena_new();
    return 0;
}

static int tear_down(void **state)
{
    arena_free(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(updates_need_a_capability_in_the_right_direction),
        cmocka_unit_test(several_signers_match_only_as_equal_sets),
        cmocka_unit_test(published_keys_are_known_by_their_whole_digest),
        cmocka_unit_test(a_key_that_is_only_listed_is_not_confirmed),
    };

    return cmocka_run_group_tests(tests, set_up, tear_down);
}
