package kernels;

import java.math.BigInteger;
import java.security.MessageDigest;
import java.util.*;

/** Floating point and integer arithmetic. */
public class Numeric {
    public static class Matrix implements Kernel {
        static final int SIZE = 110;
        final double[][] a = filled(1), b = filled(2);

        static double[][] filled(long seed) {
            Random random = new Random(seed);
            double[][] matrix = new double[SIZE][];
            for (int i = 0; i < SIZE; i++) matrix[i] = random.doubles(SIZE).toArray();
            return matrix;
        }

        public long run() {
            double[][] product = new double[SIZE][SIZE];
            for (int i = 0; i < SIZE; i++) {
                for (int j = 0; j < SIZE; j++) {
                    double sum = 0;
                    for (int k = 0; k < SIZE; k++) sum += a[i][k] * b[k][j];
                    product[i][j] = sum;
                }
            }
            return Arrays.deepHashCode(product);
        }
    }

    public static class Bodies implements Kernel {
        static class Body {
            double x, y, z, vx, vy, vz, mass;

            void attract(Body other, double step) {
                double dx = x - other.x, dy = y - other.y, dz = z - other.z, squared = dx * dx + dy * dy + dz * dz + 0.01;
                double pull = step / (squared * Math.sqrt(squared));
                accelerate(dx, dy, dz, -other.mass * pull);
                other.accelerate(dx, dy, dz, mass * pull);
            }

            void accelerate(double dx, double dy, double dz, double by) {
                vx += dx * by;
                vy += dy * by;
                vz += dz * by;
            }
        }

        public long run() {
            Body[] bodies = new Body[8];
            for (int i = 0; i < bodies.length; i++) {
                Body body = bodies[i] = new Body();
                body.x = body.mass = i + 1;
                body.y = i * i % 5;
                body.vz = i % 3;
            }
            for (int step = 0; step < 6000; step++) {
                for (int i = 0; i < bodies.length; i++)
                    for (int j = 0; j < i; j++) bodies[i].attract(bodies[j], 0.001);
                for (Body body : bodies) {
                    body.x += body.vx * 0.001;
                    body.y += body.vy * 0.001;
                    body.z += body.vz * 0.001;
                }
            }
            return Double.doubleToLongBits(bodies[0].x);
        }
    }

    /** A Fourier transform with strided access to large arrays, and Math's sine and cosine. */
    public static class Fourier implements Kernel {
        static final int BITS = 14, SIZE = 1 << BITS;

        public long run() {
            double[] real = new double[SIZE], imaginary = new double[SIZE];
            for (int i = 0; i < SIZE; i++) real[Integer.reverse(i) >>> (32 - BITS)] = i % 7;
            for (int half = 1; half < SIZE; half *= 2) {
                for (int k = 0; k < half; k++) {
                    double cosine = Math.cos(Math.PI * k / half), sine = -Math.sin(Math.PI * k / half);
                    for (int i = k; i < SIZE; i += 2 * half) {
                        double x = real[i + half] * cosine - imaginary[i + half] * sine, y = real[i + half] * sine + imaginary[i + half] * cosine;
                        real[i + half] = real[i] - x;
                        imaginary[i + half] = imaginary[i] - y;
                        real[i] += x;
                        imaginary[i] += y;
                    }
                }
            }
            return Math.round(real[SIZE / 7]);
        }
    }

    /** Counts the placements of ten queens with bit masks. */
    public static class Queens implements Kernel {
        static int place(int all, int columns, int rising, int falling) {
            int count = columns == all ? 1 : 0;
            for (int free = all & ~(columns | rising | falling); free != 0; free &= free - 1) {
                int bit = 1 << Integer.numberOfTrailingZeros(free);
                count += place(all, columns | bit, (rising | bit) << 1, (falling | bit) >>> 1);
            }
            return count;
        }

        public long run() {
            return place((1 << 10) - 1, 0, 0, 0);
        }
    }

    public static class BigNumbers implements Kernel {
        public long run() {
            BigInteger factorial = BigInteger.ONE;
            for (int i = 2; i < 1500; i++) factorial = factorial.multiply(BigInteger.valueOf(i));
            return factorial.divide(BigInteger.TEN.pow(300).add(BigInteger.ONE)).toString().hashCode();
        }
    }

    /** SHA-3 is plain Java on every VM here: long arithmetic with many live values. */
    public static class Digest implements Kernel {
        final byte[] message = "digest".repeat(40_000).getBytes();

        public long run() throws Exception {
            return Arrays.hashCode(MessageDigest.getInstance("SHA3-256").digest(message));
        }
    }
}
