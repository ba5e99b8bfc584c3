package entry;

import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.annotation.Config;

/** The only class of ours inside Robolectric's sandbox. Its one test serves every boot. */
@RunWith(judge.Runner.class)
@Config(sdk = Config.ALL_SDKS)
public final class Entry {
    @Test
    public void serve() throws Throwable {
        judge.Server.serve();
    }
}
