<exceptions>
    <exception package="com.example.app">
        <permission name="android.permission.CAMERA" fixed="false"/>
    </exception>
</exceptions>
