#include <setjmp.h>
#include <stdarg.h>

#include "formats/base/arena.h"
#include "formats/base/protobuf.h"

#include <cmocka.h>

#define MESSAGE(text) cursor_over(text, sizeof(text) - 1)

static void each_wire_type_is_read(void **state)
{
    struct cursor message = MESSAGE("\x08\x96\x01"
                                    "\x12\x02hi"
                                    "\x1d\x01\x02\x03\x04"
                                    "\x21\x01\0\0\0\0\0\0\x80"
                                    "\x80\x01\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01");
    static const uint64_t expected[][3] = {{1, PROTOBUF_VARINT, 150},
                                           {2, PROTOBUF_BYTES, 0},
                                           {3, PROTOBUF_FIXED32, 0x04030201},
                                           {4, PROTOBUF_FIXED64, 0x8000000000000001},
                                           {16, PROTOBUF_VARINT, UINT64_MAX}};
    struct protobuf_field field;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        assert_true(protobuf_next(&message, &field));
        assert_int_equal(field.number, expected[i][0]);
        assert_int_equal(field.wire, expected[i][1]);
        assert_int_equal(field.value, expected[i][2]);
        assert_int_equal(field.bytes.size, field.wire == PROTOBUF_BYTES ? 2 : 0);
        assert_memory_equal(field.bytes.data, "hi", field.bytes.size);
    }
    assert_false(protobuf_next(&message, &field));
    assert_false(message.failed);
}

static void malformed_messages_fail(void **state)
{
    struct cursor messages[] = {
        MESSAGE("\x08"),
        MESSAGE("\x08\x80"),
        MESSAGE("\x08\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\x01"),
        MESSAGE("\x12\x03hi"),
        MESSAGE("\x1d\x01"),
        MESSAGE("\x0b"),   /* a group */
        MESSAGE("\0\x01"), /* field 0 */
    };
    struct protobuf_field field;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(messages); i++) {
        assert_false(protobuf_next(&messages[i], &field));
        assert_true(messages[i].failed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_wire_type_is_read),
        cmocka_unit_test(malformed_messages_fail),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
