import java.lang.reflect.Field;
import net.i2p.I2PAppContext;
import net.i2p.util.RandomSource;

/**
 * Java I2P pads an NTCP2 SessionCreated with 0 to 63 bytes, and stalls when it receives one with none. That would fail
 * one in 64 links between the lab's Java routers, so here that draw is never 0.
 */
final class SomePadding extends RandomSource {
  private static final int PADDING_BOUND = 64;

  private SomePadding(I2PAppContext context) {
    super(context);
  }

  static void give(I2PAppContext context) throws ReflectiveOperationException {
    Field random = I2PAppContext.class.getDeclaredField("_random");
    random.setAccessible(true);
    random.set(context, new SomePadding(context));
  }

  @Override
  public int nextInt(int bound) {
    return bound == PADDING_BOUND ? 1 + super.nextInt(bound - 1) : super.nextInt(bound);
  }
}
