import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Properties;
import java.util.concurrent.Executors;
import net.i2p.client.I2PClientFactory;
import net.i2p.crypto.SigType;
import net.i2p.data.Base64;
import net.i2p.data.Hash;
import net.i2p.data.i2np.DatabaseStoreMessage;
import net.i2p.data.router.RouterInfo;
import net.i2p.router.OutNetMessage;
import net.i2p.router.Router;
import net.i2p.router.RouterContext;
import net.i2p.util.Addresses;

/** Runs the router that ./router.config describes, and takes java.ts's requests on the loopback port in args[0]. */
public final class LabRouter {
  private interface Request {
    byte[] answer(Properties arguments) throws Exception;
  }

  private final RouterContext context;

  private LabRouter(RouterContext context) {
    this.context = context;
  }

  public static void main(String[] args) throws Exception {
    Thread.currentThread().setUncaughtExceptionHandler((thread, error) -> {
      error.printStackTrace();
      Runtime.getRuntime().halt(1);
    });
    Router router = new Router("router.config");
    router.runRouter();
    LabRouter lab = new LabRouter(router.getContext());
    while (!lab.hasStarted()) Thread.sleep(20);
    HeadStart.give(router);
    SomePadding.give(router.getContext());

    InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[0]));
    HttpServer server = HttpServer.create(address, 0);
    server.setExecutor(Executors.newCachedThreadPool());
    route(server, "/info", arguments -> router.getRouterInfo().toByteArray());
    route(server, "/call", lab::call);
    route(server, "/learn", lab::learn);
    route(server, "/tunnel", LabRouter::startTunnel);
    route(server, "/key", LabRouter::makeKey);
    route(server, "/bans", arguments -> lab.bans());
    route(server, "/transit", arguments -> text(lab.context.tunnelManager().getParticipatingCount()));
    server.start();
    System.out.println("The lab's router has started");
  }

  private boolean hasStarted() {
    boolean floodfill = context.getBooleanProperty("router.floodfillParticipant");
    return context.commSystem().isRunning()
        && context.netDb().isInitialized()
        && context.netDb().floodfillEnabled() == floodfill
        && context.clientManager().isAlive();
  }

  private static void route(HttpServer server, String path, Request request) {
    server.createContext(path, exchange -> {
      int status = 200;
      byte[] body;
      try {
        Properties arguments = new Properties();
        arguments.load(exchange.getRequestBody());
        body = request.answer(arguments);
      } catch (Exception error) {
        status = 500;
        body = text(error);
      }
      exchange.sendResponseHeaders(status, 0);
      exchange.getResponseBody().write(body);
      exchange.close();
    });
  }

  private static RouterInfo routerInfo(Properties arguments) throws Exception {
    RouterInfo info = new RouterInfo();
    info.readBytes(new ByteArrayInputStream(Base64.decode(arguments.getProperty("info"))));
    return info;
  }

  /** Returns once there is a link to the router. */
  private byte[] call(Properties arguments) throws Exception {
    RouterInfo peer = routerInfo(arguments);
    DatabaseStoreMessage greeting = new DatabaseStoreMessage(context);
    greeting.setEntry(context.router().getRouterInfo());
    long expiration = greeting.getMessageExpiration();
    context.outNetMessagePool().add(new OutNetMessage(context, greeting, expiration, OutNetMessage.PRIORITY_LOWEST, peer));
    while (!context.commSystem().isEstablished(peer.getHash())) Thread.sleep(20);
    return new byte[0];
  }

  /** Through the checks that a RouterInfo from the network gets. */
  private byte[] learn(Properties arguments) throws Exception {
    RouterInfo info = routerInfo(arguments);
    if (!info.getHash().equals(context.routerHash())) {
      // Without NTCP2 it would ban a floodfill that it has never heard from, since it dials none such over SSU2.
      if (!context.getBooleanProperty("i2np.ntcp.enable")) {
        context.profileManager().messageReceived(info.getHash(), "SSU", 0, 0);
      }
      context.netDb().store(info.getHash(), info);
      context.profileManager().heardAbout(info.getHash());
      // It knew of no floodfill at its first try, and would wait 90 s for the next.
      if (info.getCapabilities().contains("f")) context.netDb().publish(context.router().getRouterInfo());
    }
    return new byte[0];
  }

  private static byte[] startTunnel(Properties options) throws Exception {
    byte[] keyFile = Base64.decode((String) options.remove("keys"));
    int port = Integer.parseInt((String) options.remove("port"));
    if (options.remove("type").equals("site")) Tunnels.serve(keyFile, options, port);
    else Tunnels.proxy(keyFile, options, port);
    return new byte[0];
  }

  private static byte[] makeKey(Properties arguments) throws Exception {
    ByteArrayOutputStream keyFile = new ByteArrayOutputStream();
    SigType type = SigType.parseSigType(arguments.getProperty("signatureType"));
    I2PClientFactory.createClient().createDestination(keyFile, type);
    return keyFile.toByteArray();
  }

  private byte[] bans() {
    StringBuilder lines = new StringBuilder();
    context.banlist().getEntries().forEach((hash, entry) -> {
      if (!hash.equals(Hash.FAKE_HASH)) lines.append(hash.toBase64() + " " + entry.cause + "\n");
    });
    for (int ip : context.blocklist().getTransientIPv4Blocks()) {
      lines.append(Addresses.toString(ByteBuffer.allocate(4).putInt(ip).array()) + " is blocked\n");
    }
    return text(lines);
  }

  private static byte[] text(Object value) {
    return value.toString().getBytes(StandardCharsets.UTF_8);
  }
}
