"""The entry point, also of `python -m ospfscope`."""

import gc


def start() -> None:
    gc.disable()  # from before the loading: neither that nor a replay leaves much to collect
    try:
        from ospfscope.cli.main import run
    except KeyboardInterrupt:  # loading is most of a short run
        raise SystemExit(130) from None
    run()


if __name__ == "__main__":
    start()
