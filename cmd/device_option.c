#include "cmd/device_option.h"

#include "cmd/add_ons.h"
#include "cmd/report/document/device.h"

bool device_option_apply(struct run *run, const struct boot *boot, enum device_reading reading,
                         json_t *document, const struct device **device)
{
    struct error error;

    if (!run->options.data)
        return true;

    const struct device_data *data =
        device_data_read(run->options.data, reading == DEVICE_ALL_APKS ? NULL : boot->by_name,
                         run->pool, run->progress, run->arena, &error);

    if (!data) {
        run_complain("%s", error.message);
        return false;
    }
    run_add_faults(run, &data->faults);
    *device = device_evaluate(boot, data);
    document_add_device(document, *device);
    device_check(*device, run->findings);
    if (run->add_ons) {
        run->add_ons->device = device_evaluate(run->add_ons->audit->boot, data);
        device_check(run->add_ons->device, run->add_ons->findings);
    }
    return true;
}
