package judge;

import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import javax.inject.Inject;
import javax.inject.Named;
import org.junit.runners.model.FrameworkMethod;
import org.junit.runners.model.InitializationError;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.internal.AndroidSandbox.SdkSandboxClassLoader;
import org.robolectric.internal.bytecode.ClassInstrumentor;
import org.robolectric.internal.bytecode.InstrumentationConfiguration;
import org.robolectric.pluginapi.Sdk;

/** Starts Robolectric with a class loader that passes Android's classes through the Weaver. */
public final class Runner extends RobolectricTestRunner {
    public Runner(Class<?> test) throws InitializationError {
        super(test);
    }

    @Override
    protected InstrumentationConfiguration createClassLoaderConfig(FrameworkMethod method) {
        return new InstrumentationConfiguration.Builder(super.createClassLoaderConfig(method))
            .doNotAcquirePackage("judge.").build();
    }

    /** The loader of one release's classes. Robolectric finds it as a service in our jar. */
    public static final class Loader extends SdkSandboxClassLoader {
        @Inject
        public Loader(InstrumentationConfiguration config, @Named("runtimeSdk") Sdk sdk,
                      ClassInstrumentor instrumentor) {
            super(config, sdk, instrumentor);
            Reflect.android = this;
        }

        @Override
        public Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (!Weaver.changes(name)) return super.loadClass(name, resolve);
            synchronized (getClassLoadingLock(name)) {
                Class<?> loaded = findLoadedClass(name);
                if (loaded != null) return loaded;
                URL source = getResourceUrl(name.replace('.', '/') + ".class");
                if (source == null) return super.loadClass(name, resolve);
                try (InputStream in = source.openStream()) {
                    return define(Weaver.weave(in.readAllBytes()));
                } catch (IOException e) {
                    throw new ClassNotFoundException(name, e);
                }
            }
        }

        Class<?> define(byte[] code) {
            return defineClass(null, code, 0, code.length);
        }
    }
}
