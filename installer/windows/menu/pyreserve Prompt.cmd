@echo off
set "PATH=%LOCALAPPDATA%\Programs\pyreserve\Scripts;%PATH%"
cd /d "%USERPROFILE%"
cmd /k pyreserve --help
