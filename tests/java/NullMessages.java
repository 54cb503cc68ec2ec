// options: --add-exports java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED
import java.lang.reflect.*;
import java.util.*;
import java.util.function.*;
import jdk.internal.org.objectweb.asm.ClassReader;
import jdk.internal.org.objectweb.asm.ClassWriter;

/** The messages of NullPointerExceptions, with the names of variables and without them. */
public class NullMessages {
    public static class Cases {
        static Cases shared;
        static int[][] table = {null, {0}};
        Cases next;
        Cases[] children = {null};
        long wide;
        int index;

        static Cases none() { return null; }
        Cases self() { return this; }
        String text(Object a, String[][] b, StringBuilder c, long d, Map.Entry<?, ?> e) { return null; }
        private void secret() {}

        public void loadInt(int[] a) { index = a[0]; }
        public void loadLong(long[] a) { wide = a[0]; }
        public void loadByte(byte[] a) { index = a[0]; }
        public void loadObject(Cases[] a) { next = a[0]; }
        public void storeDouble(double[] a) { a[1] = 2; }
        public void storeFloat(float[] a) { a[1] = 2; }
        public void storeBoolean(boolean[] a) { a[1] = true; }
        public void storeChar(char[] a) { a[index]++; }
        public void storeShort(short[] a) { a[1] = 2; }
        public void length(Object[] a) { index = a.length; }
        public void raise(Error e) { throw e; }
        public void lock(Object o) { synchronized (o) { index++; } }
        public void readField(Cases c) { wide = c.wide; }
        public void assignWideField(Cases c) { c.wide = 1; }
        public void ownField() { next.next = this; }
        public void staticField() { shared.index++; }
        public void result() { none().self(); }
        public void manyParameters() { text(null, null, null, 1, null).length(); }
        public void argumentsAbove(Cases c) { c.text(this, null, null, wide, null); }
        public void privateCall(Cases c) { c.secret(); }
        public void interfaceCall(List<String> list) { list.add(0, ""); }
        public void arrayClone(int[][] a) { a.clone(); }
        public void builder(StringBuilder b) { b.append(1.0); }
        public void unbox(Integer boxed) { index = boxed; }
        public void cast(Object o) { ((String) o).length(); }
        public void literal() { ((Cases) null).self(); }
        public void element() { children[0].self(); }
        public void computedIndex() { children[index * 2].self(); }
        public void fieldAsIndex() { children[self().index].self(); }
        public void elementAsIndex() { int i = 1; table[table[i][0]][300] = 1; }
        public void largeIndex() { Object[] a = new Object[400]; a[a[100] == null ? 300 : 7].hashCode(); }
        public void shortIndex() { Object[] a = new Object[400]; a[300].hashCode(); }
        public void freshArray() { (new Object[1])[0].hashCode(); }
        public void either(Cases a, Cases b) { (index > 0 ? a : b).self(); }
        public void afterWide(long a, double b, Cases c) { c.self(); }
        public static void inStatic(int a, Cases c) { c.self(); }
        public void overwritten(Cases c) { c = next; c.self(); }
        public void overwrittenLater(Cases c) { while (index < 9) c = c.self(); }
        public void overwrittenOnOnePath(Cases c) { if (index > 0) c = this; c.self(); }
        public void overwrittenOnFirstPath(Cases c) { if (index > 0) c = this; else index++; c.self(); }
        public void assignedInPlace(Cases c) { (c = next).self(); }
        public void inSwitch(Cases c) { switch (index) { case 1: c = this; break; case 0: index++; } c.self(); }
        public void inHandler(Cases c) { c = next; try { raise(new Error()); } catch (Error e) { c.self(); } }
        public void inLambda(Cases c) { Runnable r = () -> c.self(); r.run(); }
        public void methodReference() { Function<Cases, Cases> f = Cases::self; f.apply(null); }
        public void explicit() { throw new NullPointerException(); }
        public void required(Object o) { Objects.requireNonNull(o); }
        public void inNative() { System.arraycopy(null, 0, table, 0, 1); }
        public void inLibrary() { new String((char[]) null); }

        public void longChain() {
            Cases c = this;
            for (int i = 0; i < 6; i++) c = c.next = new Cases();
            next.next.next.next.next.next.next.self();
        }

        public void deepArrays() {
            int[][][][][][][] a = new int[1][1][1][1][1][1][];
            a[0][0][0][0][0][0][0] = 1;
        }
    }

    static class Stripped extends ClassLoader {
        Class<?> define() throws Exception {
            ClassWriter writer = new ClassWriter(0);
            new ClassReader(Cases.class.getName()).accept(writer, ClassReader.SKIP_DEBUG);
            byte[] bytes = writer.toByteArray();
            return defineClass(null, bytes, 0, bytes.length);
        }
    }

    static void run(Class<?> cases) throws Exception {
        Method[] methods = cases.getMethods();
        Arrays.sort(methods, Comparator.comparing(Method::getName));
        for (Method method : methods) {
            if (method.getDeclaringClass() != cases) continue;
            Object[] zeros = Arrays.stream(method.getParameterTypes())
                .map(type -> Array.get(Array.newInstance(type, 1), 0)).toArray();
            try {
                method.invoke(cases.getConstructor().newInstance(), zeros);
                System.out.println(method.getName() + " returns");
            } catch (InvocationTargetException e) {
                System.out.println(method.getName() + ": " + e.getCause());
            }
        }
    }

    public static void main(String[] args) throws Exception {
        run(Cases.class);
        run(new Stripped().define());
    }
}
