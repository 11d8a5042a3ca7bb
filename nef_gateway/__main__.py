import gc


def main() -> None:
    gc.disable()  # nothing imported is garbage, and looking for it takes a quarter of the start
    from nef_gateway import cli

    gc.freeze()
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
