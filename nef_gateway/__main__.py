from nef_gateway.cli import main

main(prog_name="nef-gateway")
