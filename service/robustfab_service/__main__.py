from robustfab_service.main import main

main()
